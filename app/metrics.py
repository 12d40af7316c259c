"""Prometheus metrics. No label holds a caller's text, so the number of series is bounded."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from solvers import Solution

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    """The series of one process."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.requests = self._counter("requests", "HTTP requests.", "method", "route", "status")
        self.request_seconds = self._histogram("request_seconds", "Time to answer a request.", "route")
        self.solves = self._counter("solves", "Problems solved.", "method", "start", "status")
        self.solve_seconds = self._histogram("solve_seconds", "Time in each stage.", "stage", "start")
        self.phases = self._counter("phases", "Dual adjustments.", "start")
        self.pivots = self._counter("pivots", "The dual adjustments that were pivots, not searches.", "start")
        self.unrecorded = self._counter("unrecorded", "Instances solved that could not be stored.")
        self.trainings = self._counter("trainings", "Models trained.", "predictor")
        self.admitted = self._gauge("admitted_requests", "Requests uploading, waiting or being solved.")
        self.cached = self._gauge("cached_bytes", "Streams, bases and models that are kept in memory.")
        self.jobs = self._gauge("jobs", "Jobs in the database.", "state")

    def count_solve(self, solution: Solution) -> None:
        """Add one solve to every series that describes solves."""
        stats = solution.stats
        self.solves.labels(stats.method, stats.start, solution.status).inc()
        self.phases.labels(stats.start).inc(stats.phases)
        self.pivots.labels(stats.start).inc(stats.pivots)
        for stage, seconds in stats.seconds.items():
            self.solve_seconds.labels(stage, stats.start).observe(seconds)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"warmmatch_{name}", meaning, labels, registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"warmmatch_{name}", meaning, labels, registry=self.registry)

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(f"warmmatch_{name}", meaning, labels, registry=self.registry, buckets=_SECONDS)
