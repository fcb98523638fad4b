// Starts the page.

import { cityOf } from "./city.js";
import { Explorer } from "./explorer.js";
import { overlayView } from "./overlays.js";
import { drawPrintMaps } from "./print.js";
import { setUpTable } from "./tables.js";
import { unpack } from "./unpack.js";
import { sliderViews } from "./views.js";

async function start() {
  const city = cityOf(await unpack(document.getElementById("data").textContent));
  const views = sliderViews(city);
  for (const overlay of city.overlays) views[overlay.key] = overlayView(city, overlay);

  document.body.classList.add("live");
  const explorer = new Explorer(city, views);
  for (const table of document.querySelectorAll("table")) setUpTable(table, (row) => explorer.choose(row));
  for (const button of document.querySelectorAll("button[data-view]")) {
    button.addEventListener("click", () => explorer.choose(button));
  }
  addEventListener("beforeprint", () => drawPrintMaps(city, views));
}

start();
