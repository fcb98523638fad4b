// Draws a scene on a canvas: a tile of the map, or a whole map for print.
//
// A scene is { marks, labels }. A mark is { shapes, ids, colour, width, fill }: some shapes in one style.
// A frame is { left, top, width, height, scale }: a rectangle in pixels, on a world that is `scale` pixels wide.

import { paintLabels } from "./labels.js";

const SHAPES_PER_PATH = 24; // the cost of stroking a path grows faster than its size
const MARGIN_PX = 12; // more than half of the widest line

// `boldness` multiplies the width of lines, and `density` is the screen's pixels in one of the frame's.
export function paint(canvas, scene, frame, { boldness, density }) {
  canvas.width = Math.round(frame.width * density);
  canvas.height = Math.round(frame.height * density);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(canvas.width / frame.width, canvas.height / frame.height);
  pen.lineCap = pen.lineJoin = "round";
  for (const mark of scene.marks) paintMark(pen, mark, frame, boldness);
  paintLabels(pen, scene.labels, frame);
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
