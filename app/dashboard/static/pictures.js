// A plan drawn as points and links, or on a heat map of its costs.

import { html, number, svg } from "./dom.js";

const SIZE = 400;
const MOST_NAMED = 20;

export const key = (kind, label) => html("span", { class: `key ${kind}` }, label);
export const picture = (label, width, height, shapes, ...caption) =>
  html("figure", {}, svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, shapes),
    html("figcaption", {}, caption));

/** A circle, a square or a diamond, so that kinds differ by more than colour. */
export function mark(kind, x, y, radius, ...children) {
  const isRound = !["learned", "previous", "cols"].includes(kind);
  const shape = isRound ? { cx: x, cy: y, r: radius } : { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius };
  const transform = kind === "previous" ? `rotate(45 ${x} ${y})` : null;
  return svg(isRound ? "circle" : "rect", { class: `mark ${kind}`, transform, ...shape }, children);
}

const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

export function pointMap({ rows, cols, geographic }, plan) {
  const all = [...rows, ...cols];
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => extent(all.map((point) => point[axis])));
  const squeeze = geographic ? Math.cos(((bottom + top) / 2) * (Math.PI / 180)) : 1;
  const scale = (SIZE - 20) / (Math.max((right - left) * squeeze, top - bottom) || 1);
  const place = ([x, y]) => [
    SIZE / 2 + (x - (left + right) / 2) * squeeze * scale,
    SIZE / 2 - (y - (bottom + top) / 2) * scale,
  ];
  const radius = Math.max(0.7, Math.min(4, 40 / Math.sqrt(all.length)));
  const [, heaviest] = extent(plan?.amounts ?? []);
  const links = (plan?.rows ?? []).map((row, pair) => {
    const [[x1, y1], [x2, y2]] = [place(rows[row]), place(cols[plan.cols[pair]])];
    const width = radius * (0.15 + (0.3 * plan.amounts[pair]) / heaviest);
    return svg("line", { class: "link", x1, y1, x2, y2, "stroke-width": width });
  });
  const marks = Object.entries({ rows, cols }).map(([side, points]) =>
    svg("g", {}, points.map((point) => mark(side, ...place(point), radius))));
  return picture(`${rows.length} rows and ${cols.length} columns as points, with ${links.length} links`, SIZE, SIZE,
    [svg("g", {}, links), marks], key("rows", "rows"), key("cols", "columns"), "A line joins each pair.");
}

export function heatMap({ rows, cols, row_names: rowNames, col_names: colNames, costs }, plan, [rowCount, colCount]) {
  const chosen = new Set(plan?.rows.map((row, pair) => `${row} ${plan.cols[pair]}`));
  // Shading by rank keeps one huge stand-in cost from washing out the rest.
  const levels = [...new Set(costs.flat())].filter((cost) => cost !== null).sort((a, b) => a - b);
  const shade = new Map(levels.map((cost, rank) => [cost, 0.07 + (0.5 * rank) / Math.max(1, levels.length - 1)]));
  const short = (name) => (name.length > 12 ? `${name.slice(0, 11)}…` : name);
  const room = (names) => (names.length > MOST_NAMED ? 0 : 12 + 7 * Math.max(...names.map((name) => short(name).length)));
  const [left, top] = [room(rowNames), room(colNames) * 0.8];
  const width = Math.min(70, (SIZE - left - top / 2) / cols.length);
  const height = Math.min(44, (SIZE - top) / rows.length);

  const cells = costs.flatMap((line, i) => line.map((cost, j) => {
    if (cost === null) return null;
    const [x, y] = [left + j * width, top + i * height];
    const isPair = chosen.has(`${rows[i]} ${cols[j]}`);
    const text = number(cost, 3);
    return [
      svg("rect", { class: isPair ? "pair" : "cell", opacity: isPair ? 1 : shade.get(cost), x, y, width: width * 0.95, height: height * 0.95 },
        svg("title", {}, `${rowNames[i]} → ${colNames[j]}: ${number(cost)}`)),
      height >= 16 && 7.5 * text.length + 6 < width &&
        svg("text", { class: "value", x: x + width * 0.475, y: y + height / 2 + 3, "text-anchor": "middle" }, text),
    ];
  }));
  const names = [
    left > 0 && rowNames.map((name, i) =>
      svg("text", { x: left - 6, y: top + (i + 0.5) * height + 3, "text-anchor": "end" }, short(name))),
    top > 0 && colNames.map((name, j) =>
      svg("text", { transform: `translate(${left + (j + 0.4) * width} ${top - 5}) rotate(-45)` }, short(name))),
  ];
  return picture(`Heat map of ${rows.length} rows by ${cols.length} columns`, SIZE, top + height * rows.length,
    [cells, names], plan && key("cols", "in the plan"),
    "Stronger blue is a larger number; blank is forbidden. ",
    rows.length * cols.length < rowCount * colCount &&
      `This is ${rows.length} of ${number(rowCount)} rows and ${cols.length} of ${number(colCount)} columns.`);
}
