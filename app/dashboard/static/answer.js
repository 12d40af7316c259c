// An answer: its certificate, its plan as a table and as a picture, and its downloads.

import { badge, button, card, distributionLink, download, duration, figures, heading, html, muted, number, table } from "./dom.js";
import { heatMap, pointMap } from "./pictures.js";

const MOST_PAIRS = 1000;
const MOST_NAMES = 12;
const VERDICTS = {
  optimal: "Certified: the duals prove that no plan does better than the bound, and this plan meets it.",
  approximate: "Certified: no plan does better than the bound, so this one is within the gap of the best.",
  partial: "No full plan exists. This is the best of the largest ones.",
  infeasible: "No full plan exists: ",
  time_limit: "The time limit passed before a plan could be proved the best.",
};

/** `answer` is from /solve/file, or from /solve, which has no `reading` and no `report`. */
export function answerCards(answer, { distribution, allowPartial } = {}) {
  const { plan, report, reading } = answer;
  const noun = report?.maximize ? "Score" : "Cost";
  const picture = report?.points ? pointMap(report.points, plan) : report?.heat_map && heatMap(report.heat_map, plan, report.shape);
  return [
    summary(answer, noun, distribution, allowPartial),
    html("div", { class: "halves" }, plan && planCard(answer, noun), picture && card("Picture", picture)),
    reading && card("How the file was read", html("p", {}, reading.summary),
      reading.notes.length > 0 && html("ul", { class: "muted" }, reading.notes.map((note) => html("li", {}, note)))),
  ];
}

function summary({ report, ...answer }, noun, distribution, allowPartial) {
  const { status, stats, plan, witness } = answer;
  const { predict, solve, certify } = stats.seconds;
  return card(
    heading(html("h2", { role: "status" }, "Answer ", badge(status)),
      plan && report && button("Download CSV", () => download("plan.csv", report.csv, "text/csv")),
      button("Download JSON", () => download("answer.json", JSON.stringify(answer), "application/json"))),
    plan && figures({
      [`Total ${noun.toLowerCase()}`]: number(answer.cost),
      Bound: number(answer.bound),
      Gap: number(answer.gap, 3),
      Time: duration(predict + solve + certify),
      Phases: number(stats.phases),
      Start: badge(stats.start),
    }),
    html("p", {}, VERDICTS[status], witness && status === "infeasible" && `${witness.message}.`),
    status === "infeasible" && allowPartial && html("p", {}, button("Find the best partial plan", allowPartial)),
    answer.warnings.map((warning) => html("p", { class: "warning" }, `Warning: ${warning}`)),
    muted(`Method: ${stats.method}. `,
      distribution && answer.instance_id != null &&
        [`Stored as instance ${answer.instance_id} of `, distributionLink(distribution), "."]));
}

function planCard({ plan, unmatched, report }, noun) {
  const count = plan.rows.length;
  const hasAmounts = plan.amounts.some((amount) => amount !== 1);
  const headings = [
    plan.row_ids ? "Row" : "Row, from 0",
    plan.col_ids ? "Column" : "Column, from 0",
    hasAmounts && "#Amount",
    report && (hasAmounts ? `#Unit ${noun.toLowerCase()}` : `#${noun}`),
  ];
  const rows = plan.rows.slice(0, MOST_PAIRS).map((_, pair) => [
    (plan.row_ids ?? plan.rows)[pair],
    (plan.col_ids ?? plan.cols)[pair],
    number(plan.amounts[pair], 7),
    number(report?.costs[pair], 7),
  ].filter((_, column) => headings[column]));
  const left = hasAmounts ? "with mass left over" : "unmatched";
  return card("Plan",
    count ? table("Plan", headings.filter(Boolean), rows) : muted("The plan has no pairs."),
    count > MOST_PAIRS && muted(`The first ${number(MOST_PAIRS)} of ${number(count)} pairs. The download has all.`),
    listed(`Rows ${left}`, unmatched.row_ids ?? unmatched.rows),
    listed(`Columns ${left}`, unmatched.col_ids ?? unmatched.cols));
}

function listed(title, names) {
  const more = names.length > MOST_NAMES ? ` and ${number(names.length - MOST_NAMES)} more` : "";
  return names.length > 0 && muted(`${title}: ${names.slice(0, MOST_NAMES).join(", ")}${more}`);
}
