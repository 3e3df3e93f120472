// A grid of plots. The kernel sends the layers that changed; paint.js draws them.

class PlotView {
  constructor(parent) {
    this.box = parent.appendChild(document.createElement("div"));
    this.box.className = "mt-plot";
    this.box.setAttribute("role", "img");
    this.canvas = this.box.appendChild(document.createElement("canvas"));
    this.tip = this.box.appendChild(document.createElement("div"));
    this.tip.className = "mt-tip";
    this.tip.hidden = true;
    this.layers = [];
    this.frames = 0;
    this.specks = new Specks();
    // The layers below the lowest one that moved, painted once and then copied.
    this.still = document.createElement("canvas");
    this.stillCount = 0;
    this.lowestMoved = 0;
  }

  receive(update, bytes) {
    this.size = update.size;
    this.pickable = update.pickable;
    this.box.setAttribute("aria-label", update.alt);
    for (const [number, start, end] of update.layers) {
      if (number === 0) this.layers = [];
      this.layers[number] = readLayer(bytes.buffer.slice(bytes.byteOffset + start, bytes.byteOffset + end));
      this.lowestMoved = Math.min(this.lowestMoved, number);
    }
  }

  paintOn(canvas, layers) {
    const pen = canvas.getContext("2d", { alpha: false });
    const [width, height] = this.size;
    pen.save();
    pen.setTransform(canvas.width / width, 0, 0, -canvas.height / height, 0, canvas.height);
    paintSteps(pen, layers.flat(), this.specks);
    pen.restore();
  }

  paint() {
    if (!this.layers[0] || !this.pixels?.[0]) return;
    const [width, height] = this.pixels;
    if (this.canvas.width !== width || this.canvas.height !== height) {
      for (const canvas of [this.canvas, this.still]) Object.assign(canvas, { width, height });
      this.lowestMoved = 0;
    }
    if (this.lowestMoved === Infinity) return;
    if (this.lowestMoved < this.stillCount) this.stillCount = 0;
    const count = Math.max(this.lowestMoved, 1);
    this.paintOn(this.still, this.layers.slice(this.stillCount, count));
    this.stillCount = count;
    this.canvas.getContext("2d", { alpha: false }).drawImage(this.still, 0, 0);
    this.paintOn(this.canvas, this.layers.slice(count));
    this.lowestMoved = Infinity;
    this.box.dataset.frame = ++this.frames;
  }

  measure() {
    const { clientWidth, clientHeight } = this.box;
    const zoom = Number(getComputedStyle(this.box).getPropertyValue("--mt-plot-zoom")) || 1;
    this.pixels = [clientWidth, clientHeight].map((length) => Math.round(length * devicePixelRatio));
    return [clientWidth / zoom, clientHeight / zoom];
  }

  pointAt(event) {
    const { left, bottom, width, height } = this.canvas.getBoundingClientRect();
    const [across, up] = this.size;
    return [((event.clientX - left) / width) * across, ((bottom - event.clientY) / height) * up];
  }

  showTip(label, [x, y]) {
    this.tip.hidden = !label || !this.box.matches(":hover");
    this.canvas.style.cursor = label ? "pointer" : "";
    this.tip.textContent = label ?? "";
    const [across, up] = [x / this.size[0], y / this.size[1]];
    this.tip.style.left = `${100 * across}%`;
    this.tip.style.bottom = `${100 * up}%`;
    this.tip.style.transform = `translate(${-100 * across}%, ${up > 0.8 ? "150%" : "-10px"})`;
  }
}

function render({ model, el }) {
  const stop = new AbortController();
  const until = { signal: stop.signal, capture: true };
  el.classList.add("mt-surface");
  el.style.setProperty("--mt-columns", model.get("columns"));
  const views = Array.from({ length: model.get("count") }, () => new PlotView(el));
  el.style.setProperty("--mt-rows", Math.ceil(views.length / model.get("columns")));

  let paintQueued = false;
  function queuePaint() {
    if (paintQueued) return;
    paintQueued = true;
    requestAnimationFrame(() => {
      paintQueued = false;
      views.forEach((view) => view.paint());
    });
  }

  // One question is in flight at a time, and the newest replaces any that waits.
  function asker() {
    let busy = false;
    let next = null;
    const ask = (message) => {
      if (busy) next = message;
      else {
        busy = true;
        model.send(message);
      }
    };
    ask.answered = () => {
      const message = next;
      [busy, next] = [false, null];
      if (message) ask(message);
    };
    return ask;
  }
  const askHover = asker();
  const askSizes = asker();

  function onMessage(message, buffers) {
    if (message.type === "tip") {
      views[message.plot].showTip(message.label, message.at);
      askHover.answered();
    } else if (message.type === "sized") askSizes.answered();
    else {
      const updates = JSON.parse(new TextDecoder().decode(buffers[0]));
      for (const update of updates) views[update.plot].receive(update, buffers[1]);
      document.dispatchEvent(new Event("mt-frame"));
      queuePaint();
    }
  }
  model.on("msg:custom", onMessage);

  let reported = "";
  function reportSizes() {
    const sizes = views.map((view) => view.measure());
    if (!sizes.every(([width, height]) => width && height)) return;
    queuePaint();
    if (reported !== String(sizes)) askSizes({ type: "sizes", sizes });
    reported = String(sizes);
  }
  const resizes = new ResizeObserver(reportSizes);
  views.forEach((view) => resizes.observe(view.box));
  window.addEventListener("resize", reportSizes, until);

  views.forEach((view, plot) => {
    const { canvas } = view;
    canvas.onpointermove = (event) => {
      if (view.pickable) askHover({ type: "hover", plot, at: view.pointAt(event) });
    };
    canvas.onpointerleave = () => (view.tip.hidden = true);
    canvas.onclick = (event) => {
      if (view.pickable) model.send({ type: "click", plot, at: view.pointAt(event) });
    };
  });

  return () => {
    stop.abort();
    resizes.disconnect();
    model.off("msg:custom", onMessage);
  };
}

export default { render };
