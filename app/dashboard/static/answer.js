// An answer: its certificate, its plan as a table and as a picture, and its downloads.

import { alternativesCard } from "./alternatives.js";
import { api } from "./api.js";
import { warningLines } from "./choices.js";
import { badge, button, card, distributionLink, download, duration, figures, heading, html, moment, muted, number, share, show, table } from "./dom.js";
import { heatMap, pointMap } from "./pictures.js";
import { understoodCard } from "./understood.js";

const MOST_PAIRS = 1000;
const MOST_NAMES = 12;
const VERDICTS = {
  optimal: "Certified: the duals prove that no plan does better than the bound, and this plan meets it.",
  approximate: "Certified: no plan does better than the bound, so this one is within the gap of the best.",
  partial: "No full plan exists. This is the best of the largest ones.",
  infeasible: "No full plan exists: ",
  time_limit: "The time limit passed before a plan could be proved the best.",
};

const nounOf = (report) => (report?.maximize ? "Score" : "Cost");
export const secondsOf = ({ seconds }) => seconds.predict + seconds.solve + seconds.certify;

/**
 * `answer` is from /solve/file, or from /solve, which has no `reading` and no `report`.
 * `settle(option, value)` solves it again with that option.
 */
export function answerCards(answer, { distribution, settle } = {}) {
  const { status, stats, plan, witness } = answer;
  const summary = card(
    heading(html("h2", { role: "status" }, "Answer ", badge(status)), downloads(answer)),
    plan && figures({ ...total(answer), Bound: number(answer.bound), Gap: number(answer.gap, 3), ...effort(stats, secondsOf(stats)) }),
    html("p", {}, VERDICTS[status], witness && status === "infeasible" && `${witness.message}.`),
    status === "infeasible" && (witness?.kind ?? "full") === "full" && settle && html("p", {}, button("Find the best partial plan", () => settle("allow_partial", "true"))),
    warningLines(answer, settle),
    muted(`Method: ${stats.method}. `,
      distribution && answer.instance_id != null &&
        [`Stored as instance ${answer.instance_id} of `, distributionLink(distribution), "."]));
  return [summary, details(answer)];
}

/** An instance in a distribution's history. */
export async function instanceView(view, signal, name, id) {
  const path = `distributions/${encodeURIComponent(name)}/instances/${encodeURIComponent(id)}/report`;
  const stored = await api("GET", path, { signal });
  const lack = stored.cost == null ? "This solve found no plan." : "This instance was stored before plans were kept.";
  const summary = card(
    heading(html("h1", {}, `Instance ${stored.id} of `, distributionLink(name), " ", badge(stored.status)), downloads(stored)),
    figures({ ...total(stored), ...effort(stored, stored.seconds) }),
    !stored.plan && html("p", {}, lack),
    muted(`Method: ${stored.method}. Stored `, moment(stored.created_at), "."));
  show(view, summary, details(stored));
}

function downloads({ report, ...answer }) {
  return [
    answer.plan && report && button("Download CSV", () => download("plan.csv", report.csv, "text/csv")),
    button("Download JSON", () => download("answer.json", JSON.stringify(answer), "application/json")),
  ];
}

const sum = (values) => values.reduce((a, b) => a + b, 0);
const hasMasses = ({ plan, unmatched, report }) => (report ? Boolean(report.table.supply ?? report.table.demand)
  : [plan.amounts, unmatched.row_amounts, unmatched.col_amounts].some((amounts) => amounts?.some((each) => each !== 1)));

/** The cost and, beside it, what it does not pay for. */
function total(answer) {
  const { cost, plan, unmatched, report } = answer;
  const left = (title, amounts) => plan && hasMasses(answer) && amounts?.length > 0 &&
    { [title]: `${number(sum(amounts), 7)} of ${number(sum(amounts) + sum(plan.amounts), 7)}` };
  return {
    [`Total ${nounOf(report).toLowerCase()}`]: number(cost),
    ...left("Demand not met", unmatched?.col_amounts),
    ...left("Supply left over", unmatched?.row_amounts),
  };
}

function effort({ pivots, searches, start, plan_change: change }, seconds) {
  return {
    Time: duration(seconds),
    ...(pivots > 0 && { Pivots: number(pivots) }),
    ...(searches > 0 && { Searches: number(searches) }),
    Start: badge(start),
    ...(change != null && { "Plan changed": share(change) }),
  };
}

function details(answer) {
  const { plan, report, reading } = answer;
  const picture = report?.points ? pointMap(report.points, plan) : report?.heat_map && heatMap(report.heat_map, plan, report.shape);
  return [
    html("div", { class: "halves" }, plan && planCard(answer), picture && card("Picture", picture)),
    answer.alternatives?.length > 0 && alternativesCard(answer.alternatives, nounOf(report)),
    report && understoodCard(report, plan, reading),
  ];
}

function planCard(answer) {
  const { plan, unmatched, report, reading } = answer;
  const { row, column, cost } = reading?.headings ?? {};
  const [count, withAmounts, noun] = [plan.rows.length, hasMasses(answer), nounOf(report)];
  const [rowHeading, colHeading] = [row ?? (plan.row_ids ? "Row" : "Row, from 0"), column ?? (plan.col_ids ? "Column" : "Column, from 0")];
  const headings = [
    new Text(rowHeading),
    new Text(colHeading),
    withAmounts && "#Amount",
    report && `#${cost ?? (withAmounts ? `Unit ${noun.toLowerCase()}` : noun)}`,
  ];
  const rows = plan.rows.slice(0, MOST_PAIRS).map((_, pair) => [
    (plan.row_ids ?? plan.rows)[pair],
    (plan.col_ids ?? plan.cols)[pair],
    number(plan.amounts[pair], 7),
    number(report?.costs[pair], 7),
  ].filter((_, at) => headings[at]));
  const sides = [
    ["Columns unmatched", "Demand not met", colHeading, unmatched.col_ids ?? unmatched.cols, unmatched.col_amounts],
    ["Rows unmatched", "Supply left over", rowHeading, unmatched.row_ids ?? unmatched.rows, unmatched.row_amounts],
  ].filter(([, , , names]) => names.length);
  return card("Plan",
    count ? table("Plan", headings.filter(Boolean), rows) : muted("The plan has no pairs."),
    count > MOST_PAIRS && muted(`The first ${number(MOST_PAIRS)} of ${number(count)} pairs. The download has all.`),
    sides.map(([unpaired, lack, side, names, amounts]) =>
      (withAmounts && amounts ? shortfalls(lack, side, names, amounts) : listed(unpaired, names))));
}

function shortfalls(title, side, names, amounts) {
  return [
    table(title, [new Text(side), `#${title}`], names.slice(0, MOST_PAIRS).map((name, at) => [name, number(amounts[at], 7)])),
    names.length > MOST_PAIRS && muted(`The first ${number(MOST_PAIRS)} of ${number(names.length)}. The JSON has all.`),
  ];
}

function listed(title, names) {
  const more = names.length > MOST_NAMES ? ` and ${number(names.length - MOST_NAMES)} more` : "";
  return muted(`${title}: ${names.slice(0, MOST_NAMES).join(", ")}${more}`);
}
