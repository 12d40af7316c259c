// A problem's first rows and columns, as the service understood them.

import { card, html, muted, number, table } from "./dom.js";

/** `reading` is absent for a problem that did not come from a file just now. */
export function understoodCard({ table: excerpt, shape }, plan, reading) {
  const { row_names: rowNames, col_names: colNames, costs, supply, demand } = excerpt;
  const chosen = new Set(plan?.rows.map((row, pair) => `${row} ${plan.cols[pair]}`));
  const cell = (cost, row, col) =>
    html("span", { class: chosen.has(`${row} ${col}`) ? "chosen" : null }, number(cost, 7));
  const strong = (text) => html("strong", {}, text);
  const lines = costs.map((line, row) =>
    [rowNames[row], ...line.map((cost, col) => cell(cost, row, col)), ...(supply ? [strong(number(supply[row], 7))] : [])]);
  if (demand) lines.push([strong("Demand"), ...demand.map((mass) => strong(number(mass, 7))), ...(supply ? [""] : [])]);
  const headings = [new Text(reading?.headings.row ?? "Row"), ...colNames.map((name) => `#${name}`), ...(supply ? ["#Supply"] : [])];
  return card(reading ? "How the file was read" : "The problem",
    reading && html("p", {}, reading.summary),
    reading?.notes.length > 0 && html("ul", { class: "muted" }, reading.notes.map((note) => html("li", {}, note))),
    table("The table as it was understood", headings, lines),
    muted("The plan's pairs are marked, and a dash is a forbidden pair. ",
      rowNames.length * colNames.length < shape[0] * shape[1] &&
        `These are the first ${rowNames.length} of ${number(shape[0])} rows and ${colNames.length} of ${number(shape[1])} columns.`));
}
