// What the pointer and the keyboard do to one plot: point, select, zoom and pan.
// Places are in the plot's own pixels, counted from its bottom left.

const LEAST_DRAG = 6;
const [ZOOM_STEP, PAN_STEP] = [2, 0.3];
const SVG = "http://www.w3.org/2000/svg";

function boxAround(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}
const cornersOf = ([left, bottom, right, top]) => [[left, bottom], [right, bottom], [right, top], [left, top]];
const areaOf = ([left, bottom, right, top]) => (right - left) * (top - bottom);

// A drag from corner to corner means a box. One that comes back towards its start is a lasso.
function outlineOf(trail) {
  const box = boxAround([trail[0], trail.at(-1)]);
  const whole = boxAround(trail);
  return areaOf(whole) > 300 && areaOf(box) < 0.4 * areaOf(whole) ? trail : cornersOf(box);
}

class PlotInteraction {
  constructor(view, send, hover, dropAllOutlines) {
    Object.assign(this, { view, send, dropAllOutlines, rank: -1 });
    const { canvas } = view;
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => {
      if (this.trail) this.drag(view.pointAt(event));
      else if (view.pickable) hover({ type: "hover", at: view.pointAt(event) });
    };
    canvas.onpointerup = () => this.release();
    canvas.onpointercancel = () => ((this.trail = null), this.dropOutline());
    canvas.onpointerleave = () => (view.tip.hidden = true);
    canvas.onclick = (event) => {
      if (!view.pickable || this.dragged) return;
      this.dropOutline();
      send({ type: "click", at: view.pointAt(event) });
    };
    canvas.ondblclick = () => view.zoomed && this.zoom(null);
  }

  newBackdrop() {
    const { view } = this;
    if (view.zoomable && !this.tools) this.addTools();
    if (!this.tools) return;
    view.cell.classList.toggle("mt-zoomable", view.zoomable);
    view.cell.classList.toggle("mt-zoomed", view.zoomed);
    view.box.tabIndex = view.zoomable ? 0 : -1;
    const keys = [view.pickable && "← → points, Enter marks", "+ − zoom", view.selectable && "A selects all"];
    this.hint.textContent = view.zoomed ? "Shift+drag moves" : `Drag to ${view.selectable ? "select" : "zoom"}`;
    this.keys.textContent = [...keys, view.zoomed && "Shift+arrows move, 0 resets"].filter(Boolean).join(" · ");
    view.box.setAttribute("aria-description", `Keys: ${this.keys.textContent}`);
    this.rank = -1;
    this.dropOutline();
  }

  addTools() {
    const { cell, box, canvas } = this.view;
    const add = (parent, tag, className) => parent.appendChild(Object.assign(document.createElement(tag), { className }));
    const button = (parent, className, text, name, onclick) => {
      const made = Object.assign(add(parent, "button", className), { type: "button", textContent: text, title: name, onclick });
      if (text.length === 1) Object.assign(made, { ariaLabel: name, tabIndex: -1 }); // they have keys
      return made;
    };
    this.sheet = cell.appendChild(document.createElementNS(SVG, "svg"));
    this.sheet.setAttribute("preserveAspectRatio", "none");
    this.sheet.setAttribute("aria-hidden", "true");
    this.shape = this.sheet.appendChild(document.createElementNS(SVG, "polygon"));
    this.tools = add(cell, "div", "mt-plot-tools");
    button(this.tools, "mt-zoom-reset", "Reset", "Show the whole plot", () => (this.zoom(null), box.focus()));
    button(this.tools, "mt-zoom-in", "+", "Zoom in", () => this.zoomBy(ZOOM_STEP));
    button(this.tools, "mt-zoom-out", "−", "Zoom out", () => this.zoomBy(1 / ZOOM_STEP));
    this.zoomHere = button(cell, "mt-zoom-here", "Zoom here", "Zoom to the selection", () => this.zoom(this.selected));
    this.hint = add(cell, "div", "mt-plot-hint");
    this.keys = add(cell, "div", "mt-plot-keys");
    this.voice = add(cell, "div", "mt-plot-voice");
    this.voice.setAttribute("aria-live", "polite");
    box.onkeydown = (event) => this.key(event);
    box.onblur = () => (this.view.tip.hidden = true);
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  press(event) {
    const { view } = this;
    this.dragged = false;
    // A finger scrolls the page, until the plot is zoomed.
    const touch = event.pointerType === "touch";
    if (!view.zoomable || event.button || (touch && !view.zoomed)) return;
    this.panning = view.zoomed && (event.shiftKey || touch);
    this.trail = [view.pointAt(event)];
    view.canvas.setPointerCapture(event.pointerId);
  }

  drag(point) {
    const { trail, view } = this;
    trail.push(point);
    if (!this.dragged && Math.hypot(point[0] - trail[0][0], point[1] - trail[0][1]) < LEAST_DRAG) return;
    if (!this.dragged) this.dropAllOutlines();
    this.dragged = view.tip.hidden = true;
    if (this.panning) this.draw(cornersOf(view.frame.map((edge, i) => edge + point[i % 2] - trail[0][i % 2])));
    else this.draw(view.selectable ? outlineOf(trail) : cornersOf(boxAround([trail[0], point])));
  }

  release() {
    const { trail, view } = this;
    this.trail = null;
    if (!trail || !this.dragged) return;
    const [start, end] = [trail[0], trail.at(-1)];
    if (this.panning) this.zoom(view.frame.map((edge, i) => edge + start[i % 2] - end[i % 2]));
    else if (view.selectable) this.select(outlineOf(trail));
    else this.zoom(this.wideEnough(boxAround([start, end])));
  }

  // A drag along one axis zooms that axis alone.
  wideEnough(box) {
    return box.map((edge, i) => (box[(i % 2) + 2] - box[i % 2] < LEAST_DRAG ? this.view.frame[i] : edge));
  }

  select(outline) {
    const [width, height] = this.view.size;
    const [, bottom, right] = (this.selected = this.wideEnough(boxAround(outline)));
    const within = (share, least, most) => `${100 * Math.min(Math.max(share, least), most)}%`;
    this.zoomHere.style.right = within(1 - right / width, 0, 0.7);
    this.zoomHere.style.top = within(1 - bottom / height, 0, 1 - 30 / height);
    this.zoomHere.hidden = false;
    this.send({ type: "select", outline });
  }

  draw(outline) {
    const [width, height] = this.view.size;
    this.sheet.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.shape.setAttribute("points", outline.map(([x, y]) => `${x},${height - y}`).join(" "));
  }

  dropOutline() {
    if (!this.tools) return;
    this.shape.removeAttribute("points");
    this.zoomHere.hidden = true;
  }

  zoom(box) {
    this.dropOutline();
    this.view.tip.hidden = true;
    this.send({ type: "zoom", box });
  }

  zoomBy(factor, about) {
    const { frame } = this.view;
    const centre = about ?? [(frame[0] + frame[2]) / 2, (frame[1] + frame[3]) / 2];
    this.zoom(frame.map((edge, i) => centre[i % 2] + (edge - centre[i % 2]) / factor));
  }

  // A pinch arrives as Ctrl and the wheel. Its many small steps go as one.
  wheel(event) {
    if (!this.view.zoomable || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    const waiting = this.turned !== undefined;
    this.turned = (this.turned ?? 0) + Math.min(Math.max(event.deltaY, -50), 50);
    if (waiting) return;
    const about = this.view.pointAt(event);
    setTimeout(() => {
      this.zoomBy(ZOOM_STEP ** Math.min(Math.max(-this.turned / 70, -2), 2), about);
      this.turned = undefined;
    }, 120);
  }

  key(event) {
    const { view } = this;
    if (!view.zoomable || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const { frame } = view;
    if (arrow && view.zoomed && (event.shiftKey || !view.pickable)) {
      this.zoom(frame.map((edge, i) => edge + PAN_STEP * arrow[i % 2] * (frame[(i % 2) + 2] - frame[i % 2])));
    } else if (arrow && view.pickable) {
      this.rank = Math.max(this.rank + arrow[0] - arrow[1], 0);
      this.send({ type: "step", rank: this.rank });
    } else if (event.key === "Enter" && this.rank >= 0) this.send({ type: "step", rank: this.rank, mark: true });
    else if (event.key === "+" || event.key === "=") this.zoomBy(ZOOM_STEP, this.rank < 0 ? null : this.at);
    else if (event.key === "-") this.zoomBy(1 / ZOOM_STEP);
    else if (event.key === "0" || (event.key === "Escape" && view.zoomed)) this.zoom(null);
    else if (event.key === "Escape" && view.selectable) this.dropOutline(), this.send({ type: "select", outline: [] });
    else if (event.key.toLowerCase() === "a" && view.selectable) {
      this.send({ type: "select", outline: cornersOf(frame.map((edge, i) => edge + (i < 2 ? -1 : 1))) });
    } else return;
    event.preventDefault();
    event.stopPropagation(); // JupyterLab has its own use for these keys
  }

  stepped({ rank, label, at }) {
    Object.assign(this, { rank, at });
    this.voice.textContent = label;
    if (!at) return;
    this.view.showTip(label, at);
    this.draw(cornersOf([at[0] - 6, at[1] - 6, at[0] + 6, at[1] + 6]));
  }
}
