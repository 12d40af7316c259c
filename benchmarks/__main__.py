"""`python -m benchmarks COMMAND` prints Markdown tables, and can write them into the docs."""

import argparse
import logging

from benchmarks import service
from benchmarks.commands import (
    constraints,
    learning,
    loops,
    methods,
    pictures,
    precision,
    scale,
    speed,
    streams,
    sweep,
    thesis,
)
from benchmarks.families import FAMILIES
from benchmarks.report import Report
from ml import warm_up

# Each command, and the docs page that holds its tables.
COMMANDS = {
    "streams": (streams, "performance.md"),
    "speed": (speed, "performance.md"),
    "sweep": (sweep, "performance.md"),
    "methods": (methods, "performance.md"),
    "scale": (scale, "performance.md"),
    "precision": (precision, "algorithms.md"),
    "constraints": (constraints, "constraints.md"),
    "learning": (learning, "learning.md"),
    "loops": (loops, "integrations.md"),
    "thesis": (thesis, "thesis.md"),
    "pictures": (pictures, "dashboard.md"),
    "service": (service, "operations.md"),
}


def main() -> None:
    """Run the command named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module, _) in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.add_argument("--quick", action="store_true", help="fewer or smaller instances")
        command.add_argument("--write-docs", action="store_true", help="rewrite the docs' tables and plots")
        if name in ("speed", "learning"):
            command.add_argument(
                "--only", action="append", choices=FAMILIES, metavar="FAMILY", help=", ".join(FAMILIES)
            )
    options = vars(parser.parse_args())
    name, write_docs = options.pop("command"), options.pop("write_docs")
    if write_docs and (options["quick"] or options.get("only")):
        parser.error("the docs hold full runs only: drop --quick and --only, or --write-docs")

    logging.basicConfig(format="%(message)s")
    logging.getLogger("warmmatch").setLevel(logging.INFO)
    warm_up()
    module, page = COMMANDS[name]
    module.run(Report(name, page if write_docs else None), **options)


if __name__ == "__main__":
    main()
