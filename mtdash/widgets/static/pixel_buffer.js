// A cloud's points, written straight into pixels: many times quicker than a canvas call for each.

const LARGEST_DOT = 3.3; // opaque markers this small are drawn as dots, whatever their shape
const LARGEST_ROUND_DOT = 5;

// The pixels of a disc: each one's column, row and opacity.
function disc(diameter) {
  const size = Math.max(1, Math.round(diameter));
  const cells = [];
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      const distance = Math.hypot(column - (size - 1) / 2, row - (size - 1) / 2);
      const cover = size < 3 ? 1 : Math.min(size / 2 + 0.5 - distance, 1);
      if (cover > 0.2) cells.push([column, row, cover > 0.85 ? 255 : Math.round(255 * cover)]);
    }
  }
  return { size, cells };
}

class PixelBuffer {
  // Takes a step of paint.js, if it is small dots. They wait here until `copyTo`.
  add(pen, { at, across, round, fill, stroke, clip }) {
    if (!at || across > (round ? LARGEST_ROUND_DOT : LARGEST_DOT) || stroke || !fill?.endsWith("ff")) return false;
    if (!at.length) return true;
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
    const color = new Uint32Array(channels.buffer)[0] & 0xffffff;
    const { size, cells } = disc(across * a);
    const offsets = Int32Array.from(cells, ([column, row]) => row * width + column);
    const colors = Uint32Array.from(cells, ([, , opacity]) => color | (opacity << 24));
    const { pixels } = this;
    for (let i = 0; i < at.length; i += 2) {
      const x = Math.round(at[i] * a + e - size / 2);
      const y = Math.round(at[i + 1] * d + f - size / 2);
      if (!(x > left - size && x < right && y > top - size && y < bottom)) continue;
      const whole = x >= left && x + size <= right && y >= top && y + size <= bottom;
      for (let k = 0; k < offsets.length; k++) {
        if (!whole) {
          const [column, row] = [x + cells[k][0], y + cells[k][1]];
          if (column < left || column >= right || row < top || row >= bottom) continue;
        }
        // A faint edge never replaces a stronger pixel.
        const place = y * width + x + offsets[k];
        if (colors[k] >>> 24 >= pixels[place] >>> 24) pixels[place] = colors[k];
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
