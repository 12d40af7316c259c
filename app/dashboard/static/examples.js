// Generated examples. Each gives its files as { form field: [file name, text] }.

import { api, train } from "./api.js";
import { card, distributionHash, distributionLink, html } from "./dom.js";

const RECURRING = { name: "example-month", size: 400, days: 30, trainAfter: 15 };

/** Park and Miller's generator, so that an example is the same each time. */
function generator(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function places(prefix, count, random) {
  const near = (centre, spread) => (centre + spread * (random() + random() - 1)).toFixed(5);
  return ["id,lat,lon", ...times(count, (index) => `${prefix} ${index + 1},${near(40.75, 0.03)},${near(-73.98, 0.04)}`)].join("\n");
}

export const EXAMPLES = {
  Shifts: () => ({
    file: ["shifts.csv", `Team,Mon early,Mon late,Tue early,Tue late,Wed early,Wed late
Amber,12,30,18,,25,21
Birch,14,11,,27,19,33
Cedar,22,16,13,15,,24
Delta,,28,17,20,12,14
Ember,10,,15,31,16,26
Flint,26,13,29,14,23,`],
  }),
  Warehouses: () => ({
    file: ["warehouses.csv", `Warehouse,Leeds,Bristol,Glasgow,Norwich,Cardiff,Supply
North,2.1,8.4,5.2,7.9,9.1,420
Midlands,4.3,3.6,11.5,6.2,4.4,380
South,8.2,3.1,16.4,4.8,,300
Demand,260,210,240,150,180,`],
  }),
  Rides() {
    const random = generator(20_240_607);
    return { file: ["drivers.csv", places("Car", 70, random)], cols: ["riders.csv", places("Rider", 60, random)] };
  },
};

async function unusedName(stem, signal) {
  const taken = new Set((await api("GET", "distributions", { signal })).distributions.map(({ name }) => name));
  return times(taken.size + 1, (index) => (index ? `${stem}-${index + 1}` : stem)).find((name) => !taken.has(name));
}

/** Solve half a month cold, train, solve the other half, and open the distribution. */
export async function runRecurringExample(signal, progress) {
  const { size, days, trainAfter } = RECURRING;
  const name = await unusedName(RECURRING.name, signal);
  const [usually, today] = [generator(123_456_789), generator(987_654_321)];
  // A job's time is its length times the machine's pace, plus a set-up time and some daily noise.
  const [paces, lengths] = [times(size, usually), times(size, usually)];
  const usual = paces.map((pace) => lengths.map((length) => 1000 * pace * length + 20 * usually()));
  for (let day = 0; day < days; day += 1) {
    if (day === trainAfter) await train({ distribution: name }, signal, () => {});
    const costs = usual.map((row) => row.map((cost) => Math.round(cost + 3 * today())));
    await api("POST", "solve", { body: { costs, distribution: name, start: day < trainAfter ? "cold" : "auto" }, signal });
    progress.value = (day + 1) / days;
  }
  if (progress.isConnected) location.hash = distributionHash(name);
  return card("A month of learning", html("p", {}, `${days} days are stored in `, distributionLink(name), "."));
}
