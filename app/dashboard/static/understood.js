// A problem's first rows and columns, as the service understood them.

import { card, html, muted, number, table } from "./dom.js";

/** `reading` is absent for a problem that did not come from a file just now. */
export function understoodCard({ table: excerpt, shape }, plan, reading) {
  const { row_names: rowNames, col_names: colNames, costs, capacities, pinned } = excerpt;
  const chosen = new Set(plan?.rows.map((row, pair) => `${row} ${plan.cols[pair]}`));
  const limit = (sign, amount) => html("small", { class: "muted" }, ` ${sign}${number(amount, 7)}`);
  const cell = (cost, row, col) => html("span", { class: chosen.has(`${row} ${col}`) ? "chosen" : null }, number(cost, 7),
    pinned?.[row][col] > 0 && limit("≥", pinned[row][col]),
    cost != null && capacities?.[row][col] != null && limit("≤", capacities[row][col]));
  const strong = (text) => html("strong", {}, text);
  const margins = (lines) => Object.entries(lines).filter(([, masses]) => masses);
  const beside = margins({ Min: excerpt.min_supply, Supply: excerpt.supply });
  const below = margins({ Min: excerpt.min_demand, Demand: excerpt.demand });
  const lines = [
    ...costs.map((line, row) =>
      [rowNames[row], ...line.map((cost, col) => cell(cost, row, col)), ...beside.map(([, masses]) => strong(number(masses[row], 7)))]),
    ...below.map(([name, masses]) => [strong(name), ...masses.map((mass) => strong(number(mass, 7))), ...beside.map(() => "")]),
  ];
  const headings = [new Text(reading?.headings.row ?? "Row"), ...[...colNames, ...beside.map(([name]) => name)].map((name) => `#${name}`)];
  return card(reading ? "How the file was read" : "The problem",
    reading && html("p", {}, reading.summary),
    reading?.notes.length > 0 && html("ul", { class: "muted" }, reading.notes.map((note) => html("li", {}, note))),
    table("The table as it was understood", headings, lines),
    muted("The plan's pairs are marked, and a dash is a forbidden pair. ",
      (pinned || capacities) && "≥ and ≤ are the least and the most that a pair carries. ",
      rowNames.length * colNames.length < shape[0] * shape[1] &&
        `These are the first ${rowNames.length} of ${number(shape[0])} rows and ${colNames.length} of ${number(shape[1])} columns.`));
}
