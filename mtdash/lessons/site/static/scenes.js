// A step's recorded scenes. See scenes.py for the format.

const GRAIN = 16;
const MISSING = -(2 ** 24);

class Recording {
  static async unpack(base64) {
    const text = atob(base64);
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
    return new Recording(await new Response(stream).arrayBuffer());
  }

  // As a script, since a page on a disk may not fetch.
  static async load(src) {
    const script = document.createElement("script");
    try {
      await new Promise((onload, onerror) => document.head.append(Object.assign(script, { src, onload, onerror })));
      return await Recording.unpack(script.recording);
    } finally {
      script.remove();
    }
  }

  constructor(bytes) {
    const length = new DataView(bytes).getUint32(0, true);
    const { scenes, layers } = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
    let total = 0;
    this.scenes = scenes;
    this.layers = layers.map(([steps, count]) => ({ steps, count, start: (total += count) - count }));
    this.planes = [0, 1, 2, 3].map((n) => new Uint8Array(bytes, 4 + length + n * total, total));
  }

  // A fresh copy, which the caller may change.
  open({ steps, count, start }) {
    const [a, b, c, d] = this.planes;
    const numbers = new Float32Array(count);
    const last = [0, 0];
    for (let i = 0, at = start; i < count; i++, at++) {
      const coded = a[at] | (b[at] << 8) | (c[at] << 16) | (d[at] << 24);
      const whole = (last[i & 1] += (coded >>> 1) ^ -(coded & 1));
      numbers[i] = whole === MISSING ? NaN : whole / GRAIN;
    }
    return { steps: JSON.parse(steps), numbers };
  }
}
