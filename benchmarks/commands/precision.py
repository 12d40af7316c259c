"""100,000 problems of mixed magnitudes and tiny masses, against an exact rational oracle."""

import time
from collections import Counter, defaultdict

from benchmarks.exact.trials import trial
from benchmarks.exact.verdicts import BLURRED, REFUSED, RIGHT, WRONG, answer, verdict
from benchmarks.report import Report, progress, table

_PROBLEMS, _QUICK = 100_000, 2000


def run(report: Report, quick: bool) -> None:
    """Print the verdicts for each kind of costs. Fails if any answer is not right."""
    began, count = time.process_time(), _QUICK if quick else _PROBLEMS
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)
    faults = []
    for seed in range(count):
        if seed % 10_000 == 0:
            progress(f"problem {seed:,}")
        case = trial(seed)
        found = verdict(case, answer(case))
        verdicts[case.kind][found] += 1
        faults += [] if found in RIGHT else [seed]
    lines = [*sorted(verdicts.items()), ("all", sum(verdicts.values(), Counter[str]()))]
    report.section(
        "precision",
        table(
            {"costs": kind} | {name: f"{counts[name]:,}" for name in (*RIGHT, BLURRED, WRONG, REFUSED)}
            for kind, counts in lines
        ),
        f"The run took {time.process_time() - began:.0f} s of CPU.",
        report.provenance(),
    )
    if faults:
        raise SystemExit(
            f"{len(faults):,} of {count:,} answers are not right. The first seeds: {faults[:20]}"
        )
