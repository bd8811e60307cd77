"""Simulated time: waiting moves the clock, and costs nothing."""

import math
import sys
import threading
import time

SECOND = 1_000_000
_START = 1000 * SECOND


class Clock:
    def __init__(self) -> None:
        self.now = _START

    def reset(self) -> None:
        """Every trial starts at the same instant, so that its times round alike wherever it runs."""
        self.now = _START

    def seconds(self) -> float:
        return self.now / SECOND

    def sleep(self, seconds: float) -> None:
        self.now += microseconds(seconds)

    def take_over(self) -> None:
        """Become this process's clock, for good. It must be done before `app` is imported."""
        really_wait = threading.Event.wait

        def wait(event: threading.Event, timeout: float | None = None) -> bool:
            # Drivers pause by waiting for Cancel. Other code waits for a thread, which takes real time.
            if timeout is None or not sys._getframe(1).f_globals["__name__"].startswith(_PAUSING):
                return really_wait(event, timeout)
            if not event.is_set():
                self.sleep(timeout)
            return event.is_set()

        vars(time).update(perf_counter=self.seconds, monotonic=self.seconds, sleep=self.sleep)
        threading.Event.wait = wait  # type: ignore[method-assign, assignment]


_PAUSING = ("app.drivers", "app.link")


def microseconds(seconds: float) -> int:
    """Rounded up, or a wait for the last fraction before a deadline would never end."""
    return max(math.ceil(seconds * SECOND), 0)


CLOCK = Clock()
