"""One activator at work. Its state is a few instants, so a long wait costs no more than a short one."""

from app.drivers.fst.language.causes import Claim


class Runner:
    """Whoever tells it of a change has advanced it to that instant first."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        activator = claim.activator
        self._start_delay, self._stop_delay = activator.time("start_delay"), activator.time("stop_delay")
        self._duration, self._on_time = activator.time("duration"), activator.time("on_time")
        self._period = self._on_time + activator.time("off_time") if activator.pulsing else 0
        self.cut_power(keep=False)

    @property
    def is_at_rest(self) -> bool:
        return self._start is None

    def cut_power(self, *, keep: bool) -> None:
        self._restored = keep
        self.running = False
        # When it started, or when it will.
        self._start: int | None = None
        self._causes: frozenset[int] = frozenset()
        self._cleared_at: int | None = None
        self._acknowledged = False

    def restore(self, now: int) -> None:
        """The power is back. One that was kept runs again whatever its cause does, and waits for a reset."""
        if self._restored:
            self.running, self._start, self._cleared_at = True, now, now

    def sense(self, now: int, causes: frozenset[int]) -> None:
        """`causes` are its channels that are in its condition. Only a new one starts it anew."""
        if causes:
            self._cleared_at, self._acknowledged = None, False
            if causes - self._causes and self._start is None:
                self._start = now + self._start_delay
        elif not self.running:
            self._start = None
        elif self._causes:
            self._cleared_at = now
        self._causes = causes
        self.advance(now)

    def reset(self, now: int, *, with_password: bool) -> None:
        release = self.claim.activator.release
        if not self.running or (release.needs_password and not with_password):
            return
        if not release.needs_clearing:
            self._stop()
        elif not self._causes:
            self._acknowledged = True
            self.advance(now)

    def advance(self, time: int) -> None:
        if self._start is not None and self._start <= time:
            self.running = True
            if (end := self._end()) is not None and end <= time:
                self._stop()

    def is_driving(self, now: int) -> bool:
        """False between pulses."""
        if not self.running or self._start is None:
            return False
        return not self._period or (now - self._start) % self._period < self._on_time

    def next_event(self, now: int) -> int | None:
        if not self.running or self._start is None:
            return self._start
        end = self._end()
        if not self._period:
            return end
        phase = (now - self._start) % self._period
        edge = now - phase + (self._on_time if phase < self._on_time else self._period)
        return edge if end is None else min(edge, end)

    def _end(self) -> int | None:
        ends = [self._start + self._duration] if self._duration and self._start is not None else []
        ends_by_itself = self.claim.activator.release.ends_by_itself and not self._restored
        if self._cleared_at is not None and (ends_by_itself or self._acknowledged):
            ends.append(self._cleared_at + self._stop_delay)
        return min(ends, default=None)

    def _stop(self) -> None:
        self.running = self._restored = self._acknowledged = False
        self._start = self._cleared_at = None
