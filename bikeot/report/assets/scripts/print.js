// On paper each section has a still map of its own, which shows the published run.

import { make, makeLegend } from "./dom.js";
import { boldnessFor, scaleToFit } from "./map.js";
import { paint } from "./paint.js";
import { roundDown } from "./scales.js";
import { centreOf } from "./shapes.js";

const EQUATOR_M = 40075017;
const [SHEET_WIDTH_PX, SHEET_HEIGHT_PX] = [680, 400];

export function drawPrintMaps(city, views) {
  const scale = scaleToFit(city.box, SHEET_WIDTH_PX, SHEET_HEIGHT_PX);
  const boldness = boldnessFor(city, scale);
  const { x, y } = centreOf(city.box);
  const height = Math.ceil(Math.min((city.box[3] - city.box[1]) * scale + 40, SHEET_HEIGHT_PX));
  const frame = {
    left: x * scale - SHEET_WIDTH_PX / 2,
    top: y * scale - height / 2,
    width: SHEET_WIDTH_PX,
    height,
    scale,
  };
  for (const figure of document.querySelectorAll(".print-map:empty")) {
    const view = views[figure.dataset.view];
    const scene = view.draw({ stop: city.own, baseMap: false });
    const canvas = make("canvas");
    paint(canvas, scene, frame, { boldness, density: 3 });
    figure.style.setProperty("--boldness", boldness);
    const sheet = make("div", "sheet", canvas, scaleBar(y, scale));
    const caption = make(
      "figcaption",
      "",
      make("b", "", `${view.title}. `),
      `${scene.caption} Map data ${city.credit}.`,
    );
    figure.append(sheet, make("div", "legend", ...makeLegend(scene.legend)), caption);
  }
}

function scaleBar(y, scale) {
  const metresPerPixel = EQUATOR_M / Math.cosh(2 * Math.PI * (0.5 - y)) / scale;
  const metres = roundDown(120 * metresPerPixel);
  const bar = make("span", "scale-bar", metres < 1000 ? `${metres} m` : `${metres / 1000} km`);
  bar.style.width = `${(100 * metres) / metresPerPixel / SHEET_WIDTH_PX}%`;
  return bar;
}
