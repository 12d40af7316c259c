// Work per solve over time, cold against learned.

import { duration, number, svg } from "./dom.js";
import { key, mark, picture } from "./pictures.js";

const HEIGHT = 240;
const [LEFT, RIGHT, TOP, BOTTOM] = [62, 10, 12, 28];
export const MEASURES = {
  Time: { of: (instance) => instance.seconds, format: duration },
  Phases: { of: (instance) => instance.phases, format: (phases) => number(phases, 4) },
};

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Round steps from 0 to just above the largest value. */
function ticks(largest) {
  const power = 10 ** Math.floor(Math.log10(largest / 4));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= largest / 4);
  return Array.from({ length: Math.ceil(largest / step) + 1 }, (_, index) => index * step);
}

/** `instances` run from oldest to newest. */
export function workChart(instances, measureName, width) {
  const { of, format } = MEASURES[measureName];
  // One slow outlier must not flatten the rest: it is drawn at the top edge.
  const values = instances.map(of).sort((a, b) => a - b);
  const levels = ticks(Math.min(values.at(-1), 2 * values[Math.floor(0.9 * (values.length - 1))]) || values.at(-1) || 4);
  const x = (index) => LEFT + ((index + 0.5) / instances.length) * (width - LEFT - RIGHT);
  const y = (value) => HEIGHT - BOTTOM - Math.min(1, value / levels.at(-1)) * (HEIGHT - TOP - BOTTOM);
  const axes = [
    levels.map((level) => [
      svg("line", { class: "rule", x1: LEFT, x2: width - RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, format(level)),
    ]),
    svg("text", { x: LEFT, y: HEIGHT - 6 }, `instance ${instances[0].id}`),
    instances.length > 1 &&
      svg("text", { x: width - RIGHT, y: HEIGHT - 6, "text-anchor": "end" }, `instance ${instances.at(-1).id}`),
  ];
  const series = ["cold", "learned", "given"]
    .map((start) => ({ start, points: [...instances.entries()].filter(([, each]) => each.start === start) }))
    .filter(({ points }) => points.length);
  const radius = Math.max(1.5, Math.min(4, width / instances.length / 3));
  const shapes = series.map(({ start, points }) => [
    svg("polyline", { class: `trend ${start}`, points: points.map(([at, each]) => [x(at), y(of(each))]).join(" ") }),
    points.map(([at, each]) => mark(start, start === "learned", x(at), y(of(each)), radius,
      svg("title", {}, `Instance ${each.id}, ${start}: ${format(of(each))}`))),
  ]);
  const legend = series.map(({ start, points }) =>
    [start, `${start}: median ${format(median(points.map(([, each]) => of(each))))} over ${points.length}`]);
  return picture(`${measureName} per solve. ${legend.map(([, text]) => text).join("; ")}`, width, HEIGHT,
    [axes, shapes], legend.map(([start, text]) => [key(start, text), " "]));
}
