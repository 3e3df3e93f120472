// Fits a plot that was recorded at one small size into any larger one. As in plots/base.py, the
// axes take all the extra room, while margins, words and markers keep their size.

class Stretch {
  constructor([left, bottom, right, top], [width, height], [newWidth, newHeight]) {
    Object.assign(this, { left, bottom, right, top, width, dx: newWidth - width, dy: newHeight - height });
  }

  // What the axes clip may run far beyond them, and must keep its slope.
  move(numbers, [start, end], { clipped, backdrop }) {
    const { left, bottom, right, top, width, dx, dy } = this;
    const share = clipped ? (value) => value : (value) => Math.min(Math.max(value, 0), 1);
    for (let i = start; i < end; i += 2) {
      const [x, y] = [numbers[i], numbers[i + 1]];
      const inHeading = backdrop && !clipped && y > top + 4 && x < width - 1;
      if (!inHeading) numbers[i] += dx * share((x - left) / (right - left));
      numbers[i + 1] += dy * share((y - bottom) / (top - bottom));
    }
  }

  moveText(step, backdrop) {
    const [x, y, angle] = step.place;
    const along = { left: 0, center: 0.5, right: 1 }[step.align] * step.width;
    const anchor = angle ? [x, y + along] : [x + along, y + 4];
    const moved = [...anchor];
    this.move(moved, [0, 2], { backdrop });
    step.place = [x + moved[0] - anchor[0], y + moved[1] - anchor[1], angle];
  }

  // The layer's bytes, as paint.js takes them.
  layer({ steps, numbers }, backdrop) {
    for (const step of steps) {
      if (step.text) this.moveText(step, backdrop);
      else this.move(numbers, step.at ?? step.xy, { clipped: Boolean(step.clip), backdrop });
      if (step.clip) this.move(step.clip, [0, 4], {});
    }
    const text = new TextEncoder().encode(JSON.stringify(steps));
    const length = Math.ceil(text.length / 4) * 4;
    const bytes = new Uint8Array(4 + length + numbers.byteLength).fill(32, 4, 4 + length);
    new DataView(bytes.buffer).setUint32(0, length, true);
    bytes.set(text, 4);
    bytes.set(new Uint8Array(numbers.buffer), 4 + length);
    return bytes;
  }
}

// A plot that shows recorded layers, with the served page's own view and painter.
class ReplayedPlot {
  constructor(stage, recordedSize) {
    const surface = add(stage, "div", "", { className: "mt-surface" });
    Object.assign(this, { view: new PlotView(surface), recordedSize, drawn: [] });
    new ResizeObserver(() => this.refit()).observe(this.view.box);
  }

  show(recording, [alt, axes, numbers]) {
    Object.assign(this, { recording, alt, axes, layers: numbers.map((number) => recording.layers[number]) });
    this.view.receive({ alt, layers: [] });
    this.draw();
  }

  // On paper, a plot has a set size and more pixels, since a browser prints without a new frame.
  refit(paper = this.paper) {
    this.paper = paper;
    const room = paper ?? this.view.measure();
    if (paper) this.view.pixels = paper.map((length) => 3 * length);
    const shrink = Math.min(1, ...room.map((length, n) => length / this.recordedSize[n]));
    this.size = shrink > 0 ? room.map((length) => length / shrink) : null;
    this.drawn = [];
    this.draw();
  }

  draw() {
    const { recording, layers, view, size, alt, axes } = this;
    if (!layers || !size) return;
    if (layers[0] !== this.drawn[0] || layers.length !== this.drawn.length) {
      [this.stretch, this.drawn] = [new Stretch(axes, this.recordedSize, size), []];
    }
    layers.forEach((layer, depth) => {
      if (layer === this.drawn[depth]) return;
      const bytes = this.stretch.layer(recording.open(layer), depth === 0);
      view.receive({ alt, size, layers: [[depth, 0, bytes.length]] }, bytes);
    });
    this.drawn = layers;
    view.paint();
  }
}
