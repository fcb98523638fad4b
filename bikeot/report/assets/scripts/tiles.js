// A Leaflet layer that paints a scene in tiles. Panning only moves finished tiles, and new ones are
// painted between frames, so it stays smooth whatever the size of the city and with no graphics card.

import { paint } from "./paint.js";

const MAX_DENSITY = 2; // phones have 3, which costs twice the time for no visible gain
const FRAME_BUDGET_MS = 6;

export const SceneLayer = L.GridLayer.extend({
  // Options: `boldness(zoom)`, and `onBusy(boolean)`, which hears when tiles wait and when none do.
  initialize(options) {
    L.setOptions(this, options);
    this.shown = new Map(); // each canvas's tile coordinates
    this.waiting = new Set();
    this.on("tileunload", ({ tile }) => {
      this.shown.delete(tile);
      this.waiting.delete(tile);
      tile.width = 0; // Safari holds on to a canvas's memory otherwise
    });
  },

  setScene(scene) {
    this.scene = scene;
    for (const canvas of this.shown.keys()) this.enqueue(canvas);
  },

  createTile(coords, done) {
    const canvas = document.createElement("canvas");
    this.shown.set(canvas, { coords, done });
    this.enqueue(canvas);
    return canvas;
  },

  enqueue(canvas) {
    this.waiting.add(canvas);
    this.options.onBusy(true);
    this.request ??= requestAnimationFrame(() => this.paintSome());
  },

  paintSome() {
    const deadline = performance.now() + FRAME_BUDGET_MS;
    for (const canvas of this.waiting) {
      this.waiting.delete(canvas);
      this.paintTile(canvas);
      if (performance.now() > deadline) break;
    }
    this.request = this.waiting.size ? requestAnimationFrame(() => this.paintSome()) : null;
    this.options.onBusy(this.waiting.size > 0);
  },

  paintTile(canvas) {
    const tile = this.shown.get(canvas);
    const { x, y, z } = tile.coords;
    const size = this.options.tileSize;
    const frame = { left: x * size, top: y * size, width: size, height: size, scale: size * 2 ** z };
    const density = Math.min(devicePixelRatio, MAX_DENSITY);
    paint(canvas, this.scene, frame, { boldness: this.options.boldness(z), density });
    // Browsers put off the drawing itself until it is read, which would hide it from the budget.
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    tile.done?.(null, canvas);
    tile.done = null;
  },
});
