// Lettering on the map. A label is { x, y, text } with, optionally:
//   room    the length on the map that it must fit within     angle   its slant, in radians
//   strong  bold                                              beside  set to the right of its point

const CELL_PX = 12; // labels that share a cell of this size collide
const LETTER_PX = 6.2; // an average width: measuring thousands of names would take longer than drawing the map
const places = new WeakMap(); // by list of labels, and then by scale

export function paintLabels(pen, labels, { left, top, width, height, scale }) {
  if (!places.has(labels)) places.set(labels, new Map());
  const byScale = places.get(labels);
  if (!byScale.has(scale)) byScale.set(scale, placeLabels(labels, scale));
  const family = getComputedStyle(document.body).fontFamily;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 4, strokeStyle: "#fffffff2" });
  for (const { x, y, text, reach, strong, angle } of byScale.get(scale)) {
    const margin = 2 * reach + CELL_PX;
    if (x < left - margin || x > left + width + margin || y < top - margin || y > top + height + margin)
      continue;
    pen.save();
    pen.translate(x - left, y - top);
    pen.rotate(angle ?? 0);
    if (angle !== undefined) pen.translate(0, -9); // above its street, whose width it would hide
    pen.font = `${strong ? "700 13px" : angle === undefined ? "500 11px" : "10.5px"} ${family}`;
    pen.fillStyle = strong ? "#14202b" : "#333d48";
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }
}

// Those labels that fit and cover no earlier one, in pixels. Every tile of a scale gets the same choice.
function placeLabels(labels, scale) {
  const taken = new Set();
  return labels.flatMap((label) => {
    const reach = (LETTER_PX * label.text.length) / 2;
    if (label.room * scale < 1.6 * reach) return [];
    const [x, y] = [label.x * scale + (label.beside ? reach + 9 : 0), label.y * scale];
    const cells = cellsAlong(x, y, label.angle ?? 0, reach);
    if (!label.strong && cells.some((cell) => taken.has(cell))) return [];
    for (const cell of cells) taken.add(cell);
    return [{ ...label, x, y, reach }];
  });
}

function cellsAlong(x, y, angle, reach) {
  const cells = [];
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let along = -reach; along < reach + CELL_PX; along += CELL_PX) {
    for (const across of [-CELL_PX / 2, CELL_PX / 2]) {
      const column = Math.floor((x + along * cos - across * sin) / CELL_PX);
      cells.push(column * 2 ** 26 + Math.floor((y + along * sin + across * cos) / CELL_PX));
    }
  }
  return cells;
}
