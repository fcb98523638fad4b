// The map with its controls: which view it shows, at which α, and what is selected.

import { makeLegend, percent } from "./dom.js";
import { CityMap } from "./map.js";
import { rowCard } from "./tables.js";

const byId = (id) => document.getElementById(id);

export class Explorer {
  constructor(city, views) {
    Object.assign(this, { city, views });
    byId("view").append(...Object.entries(views).map(([key, view]) => new Option(view.title, key)));
    this.describe();
    this.map = new CityMap(byId("map"), city);
    this.map.onPick((point, pixel) => this.pick(point, pixel));
    byId("view").addEventListener("change", () => this.setView(byId("view").value));
    byId("alpha").addEventListener("input", () => this.draw());
    byId("reset").addEventListener("click", () => this.setView(byId("view").value, { published: true }));
    byId("home").addEventListener("click", () => this.map.frame(city.box));
    byId("base").addEventListener("change", () => this.switchBaseMap());
    byId("back").addEventListener("click", () => this.goBack());
    this.draw();
  }

  get view() {
    return this.views[byId("view").value];
  }

  get state() {
    return { stop: this.city.stops[byId("alpha").value], baseMap: byId("base").checked };
  }

  setView(key, { published = false } = {}) {
    byId("view").value = key;
    if (published || !this.view.slides) byId("alpha").value = this.city.ownStop;
    this.map.deselect();
    this.draw();
  }

  draw() {
    this.map.show(this.describe());
    // A card from a click follows the slider. One from a table would be out of date.
    if (this.picked && this.map.popup.isOpen()) this.pick(...this.picked);
    else this.map.deselect();
  }

  // Fills in the words around the map, and returns the scene that they describe.
  describe() {
    const { stop } = this.state;
    const scene = this.view.draw(this.state);
    const feel = `1 km of track feels like ${Math.round(1000 * stop.alpha).toLocaleString("en")} m of road`;
    const isOwn = stop === this.city.own;
    byId("alpha").disabled = !this.view.slides;
    byId("alpha").setAttribute("aria-valuetext", `${stop.alpha}: ${feel}`);
    byId("alpha-value").textContent = `α = ${stop.alpha}`;
    byId("feel").textContent = feel;
    byId("overlap").textContent = percent(stop.overlap);
    byId("detour").textContent = percent(stop.detour);
    byId("explorer").classList.toggle("what-if", !isOwn);
    byId("caption").textContent = scene.caption;
    byId("legend").replaceChildren(...makeLegend(scene.legend));
    return scene;
  }

  pick(point, pixel) {
    const selection = this.view.cardAt(point, pixel, this.state);
    this.picked = [point, pixel];
    if (selection) this.map.select(selection, point);
    else this.map.deselect();
  }

  // Shows a table's row, or a whole view for a button. Tables hold the published run, so the slider returns to it.
  choose(element) {
    this.setView(element.dataset.view, { published: true });
    this.reveal(element);
    const target = this.targetOf(element.dataset);
    if (!target) return this.map.frame(this.view.box ?? this.city.box);
    this.picked = null;
    this.map.zoomTo(target.shapes.boxAround(target.ids));
    this.map.select({ ...target, card: rowCard(element) }, target.point ?? this.anchorOf(target));
  }

  targetOf({ edges, district, feature }) {
    const { lines, rings, ringsOf, middles } = this.city;
    if (edges) return { shapes: lines, ids: edges.split(" ").map(Number) };
    if (district)
      return {
        shapes: rings,
        ids: ringsOf[district],
        outline: true,
        point: middles.points(Number(district))[0],
      };
    return feature ? this.view.feature(Number(feature)) : null;
  }

  // The northernmost vertex: a card above it covers nothing of the target.
  anchorOf({ shapes, ids }) {
    return ids.flatMap((id) => shapes.points(id)).reduce((best, one) => (one.y < best.y ? one : best));
  }

  // On a narrow screen the map is elsewhere on the page, so go there, and offer the way back.
  reveal(element) {
    this.chosen?.removeAttribute("aria-current");
    this.chosen = element;
    element.setAttribute("aria-current", true);
    if (getComputedStyle(byId("explorer")).position === "sticky") return;
    byId("back").hidden = false;
    byId("explorer").scrollIntoView();
    byId("back").focus({ preventScroll: true });
  }

  goBack() {
    byId("back").hidden = true;
    this.chosen.scrollIntoView({ block: "center" });
    (this.chosen.querySelector("button") ?? this.chosen).focus({ preventScroll: true });
  }

  switchBaseMap() {
    byId("base-error").hidden = true;
    byId("base-credit").hidden = !byId("base").checked;
    this.map.setBaseMap(
      byId("base").checked ? this.city.tiles : null,
      () => (byId("base-error").hidden = false),
    );
    this.draw();
  }
}
