// One measure of each solve over time, by its start.

import { duration, number, share, svg } from "./dom.js";
import { key, mark, picture } from "./pictures.js";

const HEIGHT = 240;
const [LEFT, RIGHT, TOP, BOTTOM] = [62, 10, 12, 28];
const STARTS = ["cold", "previous", "learned", "given"];
const WARM = ["previous", "learned"];
// Times that differ by more than this factor go on a logarithmic axis, so that the short ones can be read.
const WIDE_RANGE = 40;

/** A pivot and a search are different work. A solve that did only one kind has no place in the other's chart. */
const work = (own, other) => ({
  of: (instance) => (instance[own] || !instance[other] ? instance[own] : null),
  format: (count) => number(count, 4),
  least: 4,
});

/** `of` gives null where a solve has no such measure. `least` is the lowest top that a plain axis may have. */
export const MEASURES = {
  Time: { of: (instance) => instance.seconds, format: duration, least: 1e-6, mayBeLogarithmic: true },
  Pivots: work("pivots", "searches"),
  Searches: work("searches", "pivots"),
  "Plan changed": { of: (instance) => instance.plan_change, format: share, least: 0.04 },
};

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const steps = (first, last, make) => Array.from({ length: last - first + 1 }, (_, index) => make(first + index));

/** The levels to rule, which enclose every value, and each value's share of the height. */
function axisFor(values, { least, mayBeLogarithmic }) {
  const [low, high] = [Math.min(...values), Math.max(...values, least)];
  if (mayBeLogarithmic && low > 0 && high > WIDE_RANGE * low) {
    const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
    const place = (value) => (Math.log10(value) - first) / (last - first);
    return { levels: steps(first, last, (power) => 10 ** power), place, note: "The scale is logarithmic. " };
  }
  const power = 10 ** Math.floor(Math.log10(high / 5));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= high / 5);
  const levels = steps(0, Math.ceil(high / step), (index) => index * step);
  return { levels, place: (value) => value / levels.at(-1) };
}

/** `instances` run from oldest to newest, and at least one has the measure. */
export function workChart(instances, measureName, width) {
  const { of, format } = MEASURES[measureName];
  const drawn = [...instances.entries()].filter(([, each]) => of(each) != null);
  const { levels, place, note } = axisFor(drawn.map(([, each]) => of(each)), MEASURES[measureName]);
  const x = (index) => LEFT + ((index + 0.5) / instances.length) * (width - LEFT - RIGHT);
  const y = (value) => HEIGHT - BOTTOM - place(value) * (HEIGHT - TOP - BOTTOM);
  const axes = [
    levels.map((level) => [
      svg("line", { class: "rule", x1: LEFT, x2: width - RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { class: "level", x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, format(level)),
    ]),
    svg("text", { x: LEFT, y: HEIGHT - 6 }, `instance ${instances[0].id}`),
    instances.length > 1 &&
      svg("text", { x: width - RIGHT, y: HEIGHT - 6, "text-anchor": "end" }, `instance ${instances.at(-1).id}`),
  ];
  const from = (...starts) => drawn.filter(([, each]) => starts.includes(each.start));
  const starts = STARTS.filter((start) => from(start).length);
  const radius = Math.max(1.5, Math.min(4, width / instances.length / 3));
  const shapes = starts.map((start) => [
    svg("polyline", { class: `trend ${start}`, points: from(start).map(([at, each]) => [x(at), y(of(each))]).join(" ") }),
    from(start).map(([at, each]) => mark(start, x(at), y(of(each)), radius,
      svg("title", {}, `Instance ${each.id}, ${start}: ${format(of(each))}`))),
  ]);
  const typical = (name, points) => `${name}: median ${format(median(points.map(([, each]) => of(each))))} over ${points.length}`;
  const legend = starts.map((start) => typical(start, from(start)));
  return picture(`${measureName} per solve. ${legend.join("; ")}`, width, HEIGHT, [axes, shapes],
    starts.map((start, at) => [key(start, legend[at]), " "]),
    WARM.every((start) => starts.includes(start)) && `(${typical("both warm starts", from(...WARM))}) `,
    note, drawn.length < instances.length && `Left out: ${instances.length - drawn.length} with no such count.`);
}
