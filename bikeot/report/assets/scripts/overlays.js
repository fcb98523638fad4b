// The views of stored studies, as bikeot/report/overlays.py describes them: a change in flux, features, or both.

import { REACH_PX, edgeAt, edgeSelection } from "./cards.js";
import { percent } from "./dom.js";
import { groundMarks } from "./ground.js";
import { rowCard } from "./tables.js";
import { COLOURS, largest, widthScale } from "./scales.js";
import { Shapes, centreOf } from "./shapes.js";

export function overlayView(city, overlay) {
  const shapes = new Shapes(overlay.shapes);
  const partsOf = (feature) => shapes.ids.filter((id) => overlay.feature[id] === feature);
  const change = changeOf(city, overlay.change);
  const features = overlay.styles.flatMap(({ colour, width }, style) => {
    const ids = shapes.ids.filter((id) => overlay.style[id] === style);
    return [
      { shapes, ids, colour: "#fff", width: width + 2 },
      { shapes, ids, colour, width },
    ];
  });
  const labels = overlay.labels.map((text, feature) => {
    const parts = partsOf(feature);
    return { ...centreOf(shapes.boxAround([parts[parts.length >> 1]])), text, strong: true, beside: true };
  });
  const keys = overlay.styles.map(({ colour, width, text, dot }) => ({ colour, width, text, dot }));
  return {
    title: overlay.title,
    slides: false,
    feature: (feature) => ({ shapes, ids: partsOf(feature) }),
    draw: (state) => ({
      marks: [...groundMarks(city, state), ...change.marks, ...features],
      labels: [...labels, ...city.labels],
      caption: overlay.caption,
      legend: [...(keys.length ? [{ title: overlay.legend, keys }] : []), ...change.legend],
    }),
    cardAt(point, pixel) {
      const feature = overlay.feature[shapes.near(point, REACH_PX * pixel)[0]?.id];
      const row = document.querySelector(`tr[data-view="${overlay.key}"][data-feature="${feature}"]`);
      return row ? { ...this.feature(feature), card: rowCard(row) } : change.cardAt(point, pixel);
    },
  };
}

// `change` holds each edge's gain, as a share of all trips.
function changeOf(city, change) {
  if (!change) return { marks: [], legend: [], cardAt: () => null };
  const scale = widthScale(largest(city.streets.map((edge) => change[edge])));
  const sides = [
    { sign: -1, colour: COLOURS.fewer, text: "Fewer" },
    { sign: 1, colour: COLOURS.more, text: "More" },
  ];
  return {
    marks: sides.flatMap(({ sign, colour }) =>
      scale.marks(city.lines, city.streets, (id) => sign * change[id], colour),
    ),
    legend: [
      { title: "Trips", keys: sides.map(({ colour, text }) => ({ colour, text, width: 4 })) },
      { title: "Change, as a share of all trips", keys: scale.keys },
    ],
    cardAt(point, pixel) {
      const edge = edgeAt(city, point, pixel, (id) => Math.abs(change[id]));
      if (edge === undefined) return null;
      const label = change[edge] < 0 ? "Trips lost" : "Trips gained";
      return edgeSelection(city, edge, [[label, percent(Math.abs(change[edge]))]]);
    },
  };
}
