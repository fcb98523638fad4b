// What every view lies on: the land, the streets in grey, and the names of districts.

import { COLOURS } from "./scales.js";

// Over a base map the land is left out, as it would hide it.
export function landMarks(city, { baseMap }) {
  if (city.districts.isGrid || baseMap) return [];
  return city.ringsOf.map((ids) => ({ shapes: city.rings, ids, colour: COLOURS.land, fill: true }));
}

export function borderMarks(city, colour = COLOURS.border, width = 0.8) {
  return [{ shapes: city.rings, ids: city.rings.ids, colour, width }];
}

export function groundMarks(city, state) {
  return [
    ...landMarks(city, state),
    { shapes: city.lines, ids: city.roads, colour: COLOURS.idleRoad, width: 0.6 },
    ...(city.districts.isGrid ? [] : borderMarks(city)),
    { shapes: city.lines, ids: city.tracks, colour: COLOURS.idleTrack, width: 0.8 },
  ];
}

// Each is shown once its district is wide enough on the screen. Grid cells are named only where they are the subject.
export function districtLabels(city, { always = false } = {}) {
  const { names, isGrid } = city.districts;
  if (isGrid && !always) return [];
  return names.map((text, district) => {
    const [left, , right] = city.rings.boxAround(city.ringsOf[district]);
    return { ...city.middles.points(district)[0], text, room: right - left };
  });
}
