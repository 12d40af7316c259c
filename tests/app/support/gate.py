"""A solver that waits to be let through, so that tests can act at a known point of a solve."""

import threading


class Gate:
    def __init__(self, solve):
        self._solve, self._opened = solve, threading.Event()
        self.arrivals = []

    def __call__(self, *arguments, control, **options):
        self.arrivals.append(control)
        while not self._opened.wait(0.01):
            control.advance(0.4)
        return self._solve(*arguments, control=control, **options)

    def open(self):
        self._opened.set()
