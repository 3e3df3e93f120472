// One plot's canvas, and the layers that are on it.

class PlotView {
  constructor(parent) {
    this.cell = parent.appendChild(document.createElement("div"));
    this.cell.className = "mt-plot-cell";
    this.box = this.cell.appendChild(document.createElement("div"));
    this.box.className = "mt-plot";
    this.box.setAttribute("role", "img");
    this.box.setAttribute("aria-label", "A plot, still loading");
    this.canvas = this.box.appendChild(document.createElement("canvas"));
    this.tip = this.box.appendChild(document.createElement("div"));
    this.tip.className = "mt-tip";
    this.tip.hidden = true;
    this.layers = [];
    this.frames = 0;
    this.pixelBuffer = new PixelBuffer();
    // The layers below the lowest one that moved, painted once and then copied.
    this.still = document.createElement("canvas");
    this.stillCount = 0;
    this.lowestMoved = 0;
  }

  // With a new backdrop come `size`, `frame`, `pickable`, `selectable`, `zoomable` and `zoomed`.
  receive({ plot, alt, layers, ...facts }, bytes) {
    Object.assign(this, facts);
    if (alt !== this.alt) this.box.setAttribute("aria-label", (this.alt = alt));
    for (const [number, start, end] of layers) {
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
    paintSteps(pen, layers.flat(), this.pixelBuffer);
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
    this.tip.hidden = !label || !this.box.matches(":hover, :focus-visible");
    this.canvas.style.cursor = label ? "pointer" : "";
    this.tip.textContent = label ?? "";
    const [across, up] = [x / this.size[0], y / this.size[1]];
    this.tip.style.left = `${100 * across}%`;
    this.tip.style.bottom = `${100 * up}%`;
    this.tip.style.transform = `translate(${-100 * across}%, ${up > 0.8 ? "150%" : "-10px"})`;
  }
}
