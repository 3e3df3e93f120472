// A cloud's points, written straight into pixels: many times quicker than a canvas call for each.

const SPECK = 3.3; // opaque markers this small are drawn as squares

class Specks {
  // Takes a step of paint.js, if it is specks. They wait here until `copyTo`.
  add(pen, { at, across, fill, stroke, clip }) {
    if (!at || across > SPECK || stroke || !fill?.endsWith("ff")) return false;
    const { width, height } = pen.canvas;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      this.pixels = new Uint32Array(this.image.data.buffer);
      this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    }
    const { a, d, e, f } = pen.getTransform();
    const within = (value, length) => Math.min(Math.max(Math.round(value), 0), length);
    const [left, right] = clip ? [clip[0], clip[2]].map((x) => within(x * a + e, width)) : [0, width];
    const [top, bottom] = clip ? [clip[3], clip[1]].map((y) => within(y * d + f, height)) : [0, height];
    const channels = Uint8Array.from(fill.match(/\w\w/g), (pair) => parseInt(pair, 16));
    const [color] = new Uint32Array(channels.buffer);
    const size = Math.max(1, Math.round(across * a));
    const { pixels } = this;
    for (let i = 0; i < at.length; i += 2) {
      const x = Math.round(at[i] * a + e - size / 2);
      const y = Math.round(at[i + 1] * d + f - size / 2);
      for (let row = Math.max(y, top); row < Math.min(y + size, bottom); row++) {
        for (let column = Math.max(x, left); column < Math.min(x + size, right); column++) {
          pixels[row * width + column] = color;
        }
      }
    }
    return (this.waiting = true);
  }

  copyTo(pen) {
    if (!this.waiting) return;
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    pen.save();
    pen.resetTransform();
    pen.drawImage(this.canvas, 0, 0);
    pen.restore();
    this.pixels.fill(0);
    this.waiting = false;
  }
}
