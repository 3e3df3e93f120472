// Paints the layers that plots/recorder.py records. Their y axis points up.

const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, sans-serif';
const [MOVE, CURVE3, CURVE4, CLOSE] = [1, 3, 4, 79];
const STRIPE_GAP = 7;

function readLayer(bytes) {
  const length = new DataView(bytes).getUint32(0, true);
  const steps = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  const numbers = new Float32Array(bytes, 4 + length);
  for (const step of steps) {
    if (!step.xy) continue;
    const xy = numbers.subarray(...step.xy);
    step.path = toPath(xy, step.codes && numbers.subarray(...step.codes));
    step.dense = xy.length > 80; // its corners are too close together for round ones to show
    if (step.at) {
      step.at = numbers.subarray(...step.at);
      step.across = 2 * Math.max(...xy.map(Math.abs));
      step.round = xy.length > 40; // only a circle has so many corners
    }
  }
  return steps;
}

function toPath(xy, codes) {
  const path = new Path2D();
  let lifted = true;
  for (let i = 0; i < xy.length; i += 2) {
    const code = codes?.[i / 2];
    if (code === CLOSE) path.closePath();
    else if (Number.isNaN(xy[i] + xy[i + 1])) lifted = true;
    else if (lifted || code === MOVE) {
      path.moveTo(xy[i], xy[i + 1]);
      lifted = false;
    } else if (code === CURVE3) {
      path.quadraticCurveTo(...xy.subarray(i, i + 4));
      i += 2;
    } else if (code === CURVE4) {
      path.bezierCurveTo(...xy.subarray(i, i + 6));
      i += 4;
    } else path.lineTo(xy[i], xy[i + 1]);
  }
  return path;
}

function paintText(pen, step) {
  const [x, y, angle] = step.place;
  const anchor = { left: 0, center: 0.5, right: 1 }[step.align] * step.width;
  pen.translate(x, y);
  pen.rotate((angle * Math.PI) / 180);
  pen.scale(1, -1);
  pen.font = `${step.font} ${FONT}`;
  pen.textAlign = step.align;
  if (step.halo) {
    const { actualBoundingBoxAscent: up, actualBoundingBoxDescent: down, width } = pen.measureText(step.text);
    const shown = Math.min(width, step.width);
    pen.fillStyle = step.halo;
    pen.fillRect(anchor * (1 - shown / step.width) - 2, -up - 2, shown + 4, up + down + 4);
    pen.fillStyle = step.fill;
  }
  pen.fillText(step.text, anchor, 0, step.width);
}

function paintStripes(pen, step) {
  const { a, d } = pen.getTransform();
  const [width, height] = [pen.canvas.width / a, pen.canvas.height / -d];
  pen.save();
  pen.clip(step.path);
  pen.beginPath();
  for (let x = -height; x < width; x += STRIPE_GAP) {
    pen.moveTo(x, 0);
    pen.lineTo(x + height, height);
  }
  Object.assign(pen, { strokeStyle: step.hatch, lineWidth: 1.2 });
  pen.setLineDash([]);
  pen.stroke();
  pen.restore();
}

function paintShape(pen, step) {
  if (step.fill) pen.fill(step.path);
  if (step.hatch) paintStripes(pen, step);
  if (step.stroke) pen.stroke(step.path);
}

function paintMarkers(pen, step) {
  const { at } = step;
  for (let i = 0; i < at.length; i += 2) {
    if (Number.isNaN(at[i] + at[i + 1])) continue;
    pen.translate(at[i], at[i + 1]);
    paintShape(pen, step);
    pen.translate(-at[i], -at[i + 1]);
  }
}

// On whole pixels: a clip with soft edges needs a mask, and slows all that is drawn inside it.
function clipTo(pen, [left, bottom, right, top]) {
  const transform = pen.getTransform();
  const { a, d, e, f } = transform;
  const [x0, x1, y0, y1] = [left * a + e, right * a + e, top * d + f, bottom * d + f].map(Math.round);
  pen.resetTransform();
  pen.beginPath();
  pen.rect(x0, y0, x1 - x0, y1 - y0);
  pen.clip();
  pen.setTransform(transform);
}

function paintSteps(pen, steps, pixelBuffer) {
  for (const step of steps) {
    if (pixelBuffer.add(pen, step)) continue;
    pixelBuffer.copyTo(pen);
    pen.save();
    if (step.clip) clipTo(pen, step.clip);
    if (step.fill) pen.fillStyle = step.fill;
    if (step.stroke) {
      pen.strokeStyle = step.stroke;
      pen.lineWidth = step.line;
      pen.lineJoin = step.dense ? "bevel" : "round";
      pen.setLineDash(step.dash);
    }
    if (step.text) paintText(pen, step);
    else if (step.at) paintMarkers(pen, step);
    else paintShape(pen, step);
    pen.restore();
  }
  pixelBuffer.copyTo(pen);
}
