// Draws a scene on a canvas: a tile of the map, or a whole map for print.
//
// A scene is { marks, labels }. A mark is { shapes, ids, colour, width, fill }: some shapes in one style.
// A label is { x, y, text, strong }. A frame is { left, top, width, height, scale }: a rectangle in pixels,
// on a world that is `scale` pixels wide.

const SHAPES_PER_PATH = 24; // the cost of stroking a path grows faster than its size
const MARGIN_PX = 12; // more than half of the widest line
const LABEL_HEIGHT_PX = 15;
const labelPlaces = new WeakMap(); // by scene, and then by scale

// `boldness` multiplies the width of lines, and `density` is the screen's pixels in one of the frame's.
export function paint(canvas, scene, frame, { boldness, density }) {
  canvas.width = Math.round(frame.width * density);
  canvas.height = Math.round(frame.height * density);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(canvas.width / frame.width, canvas.height / frame.height);
  pen.lineCap = pen.lineJoin = "round";
  for (const mark of scene.marks) paintMark(pen, mark, frame, boldness);
  paintLabels(pen, scene, frame);
}

function paintMark(pen, { shapes, ids, colour, width, fill }, frame, boldness) {
  const { left, top, scale } = frame;
  const box = [
    (left - MARGIN_PX) / scale,
    (top - MARGIN_PX) / scale,
    (left + frame.width + MARGIN_PX) / scale,
    (top + frame.height + MARGIN_PX) / scale,
  ];
  const { xy, start } = shapes;
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = width * boldness;
  pen.beginPath();
  let count = 0;
  for (const id of ids) {
    if (!shapes.touches(id, box)) continue;
    const first = start[id];
    pen.moveTo(xy[first] * scale - left, xy[first + 1] * scale - top);
    // A point is a line too short to see, with round caps.
    if (start[id + 1] === first + 2) pen.lineTo(xy[first] * scale - left + 0.01, xy[first + 1] * scale - top);
    for (let at = first + 2; at < start[id + 1]; at += 2) {
      pen.lineTo(xy[at] * scale - left, xy[at + 1] * scale - top);
    }
    if (!fill && ++count % SHAPES_PER_PATH === 0) {
      pen.stroke();
      pen.beginPath();
    }
  }
  if (fill) pen.fill("evenodd");
  else pen.stroke();
}

function paintLabels(pen, scene, { left, top, width, height, scale }) {
  if (!labelPlaces.has(scene)) labelPlaces.set(scene, new Map());
  const byScale = labelPlaces.get(scene);
  if (!byScale.has(scale)) byScale.set(scale, placeLabels(pen, scene.labels, scale));
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.lineWidth = 3.5;
  pen.strokeStyle = "rgba(255, 255, 255, 0.9)";
  for (const label of byScale.get(scale)) {
    const [x, y] = [label.x - left, label.y - top];
    if (x < -label.reach || x > width + label.reach || y < -MARGIN_PX || y > height + MARGIN_PX) continue;
    pen.font = fontOf(label);
    pen.fillStyle = label.strong ? "#14202b" : "#4d5966";
    pen.strokeText(label.text, x, y);
    pen.fillText(label.text, x, y);
  }
}

// Those labels that cover no earlier one, in pixels. Every tile of a scale gets the same choice.
function placeLabels(pen, labels, scale) {
  const placed = [];
  for (const label of labels) {
    pen.font = fontOf(label);
    const reach = pen.measureText(label.text).width / 2 + 4;
    const [x, y] = [label.x * scale + (label.beside ? reach + 5 : 0), label.y * scale];
    const covers = (other) => Math.abs(other.x - x) < other.reach + reach && Math.abs(other.y - y) < LABEL_HEIGHT_PX;
    const fits = !label.room || label.room * scale > 1.6 * reach;
    if (fits && !placed.some(covers)) placed.push({ ...label, x, y, reach });
  }
  return placed;
}

function fontOf({ strong }) {
  return `${strong ? "600 12px" : "11px"} ${getComputedStyle(document.body).fontFamily}`;
}
