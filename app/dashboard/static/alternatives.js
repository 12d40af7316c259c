// The best plans, each as the pairs in which it departs from the first.

import { card, muted, number, table } from "./dom.js";

const MOST_PAIRS = 12;

export function alternativesCard(ranked, noun) {
  const keyOf = (plan, at) => `${plan.rows[at]} ${plan.cols[at]}`;
  const best = new Set(ranked[0].plan.rows.map((_, at) => keyOf(ranked[0].plan, at)));
  const rows = ranked.map(({ plan, cost, gap }, rank) => {
    const own = plan.rows.flatMap((_, at) =>
      (best.has(keyOf(plan, at)) ? [] : `${(plan.row_ids ?? plan.rows)[at]} → ${(plan.col_ids ?? plan.cols)[at]}`));
    const more = own.length > MOST_PAIRS ? ` and ${number(own.length - MOST_PAIRS)} more` : "";
    return [rank + 1, own.slice(0, MOST_PAIRS).join("; ") + more || (rank ? "fewer pairs" : "the best"), number(cost), number(gap, 7)];
  });
  return card("Alternatives",
    table("Alternatives", ["Plan", "Pairs that the best has not", `#Total ${noun.toLowerCase()}`, "#Gap"], rows),
    muted("The JSON has each plan in full."));
}
