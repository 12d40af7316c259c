// Several files at once: the parts of one problem, or a problem each.

import { secondsOf } from "./answer.js";
import { badge, button, card, duration, html, muted, number, share, table } from "./dom.js";

const ROLES = { supply: /suppl(y|ies)|capacit/i, demand: /demand/i };
const COORDINATES = /(^|[^a-z])lat(itude)?([^a-z]|$)|(^|[,;\t])"?x"?[,;\t] *"?y"?([,;\t]|$)/im;

const holdsPoints = async (file) => COORDINATES.test((await file.slice(0, 2000).text().catch(() => "")).split("\n")[0]);

/** The form's fields for these files. `file` is the problems, with day-2 before day-10. */
export async function sortFiles(files) {
  let rest = files.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  if (rest.length === 2 && (await Promise.all(rest.map(holdsPoints))).every(Boolean)) {
    const [rows, cols] = ROLES.demand.test(rest[0].name) ? rest.toReversed() : rest;
    return { file: [rows], cols: [cols] };
  }
  const fields = {};
  for (const [role, pattern] of Object.entries(ROLES)) {
    const named = rest.filter((file) => pattern.test(file.name));
    if (named.length === 1 && rest.length > 1) [fields[role], rest] = [named, rest.filter((file) => file !== named[0])];
  }
  return { ...fields, file: rest };
}

/** `outcomes` are { file, answer } or { file, error }. `open(outcome)` shows one in full. */
export function batchCard(outcomes, count, open, asPoints) {
  const rows = outcomes.map((outcome) => {
    const { file, answer, error } = outcome;
    const name = button(file.name, () => open(outcome), { "aria-label": `Open ${file.name}` });
    if (error) return [name, badge(error.choices?.length ? "question" : "failed"), "", "", "", "", ""];
    const { status, cost, stats, warnings } = answer;
    return [name, badge(status), html("span", { class: warnings.length ? "warning" : null }, warnings.length), number(cost, 7),
      badge(stats.start), duration(secondsOf(stats)), share(stats.plan_change)];
  });
  return card(html("h2", { role: "status" }, `${outcomes.filter(({ answer }) => answer).length} of ${count} files answered`),
    table("Files", ["File", "Status", "#Warnings", "#Total", "#Start", "#Time", "#Plan changed"], rows),
    muted("Each file is a problem of its own. Open one for its plan, its warnings or its fault."),
    count === 2 && html("p", {}, button("Match them as two tables of points", asPoints)));
}
