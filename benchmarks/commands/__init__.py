"""One module for each benchmark command. Each has `run(report, quick, ...)`."""
