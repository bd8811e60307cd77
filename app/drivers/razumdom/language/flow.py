"""Which scenes lead to which, in one model."""

from collections.abc import Iterable

from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.limits import scene_count
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import acts_often, jump_of
from app.drivers.razumdom.protocol import Kind


class Flow:
    """Where RETURN comes back, a CALL leads to the next scene too, and RETURN itself leads nowhere."""

    def __init__(self, listing: Listing) -> None:
        self._dialect, self._scenes = dialect_of(listing.module), listing.scenes
        # A program that fills more scenes than we know the model to have is meant for a firmware with more.
        known = scene_count(listing.module)
        self._count = len(self._scenes) if any(scene[0] for scene in self._scenes[known:]) else known
        self._jumps = [
            jump_of(scene) if scene[0] and self._dialect.runs(scene) else None for scene in self._scenes
        ]

    def reached(self, starts: Iterable[int], *, calls: bool = True, events: bool = True) -> set[int]:
        """Without `events`, only along the ways that may be taken often."""
        reached, pending = set(), list(starts)
        while pending:
            if (number := pending.pop()) not in reached:
                reached.add(number)
                pending += self.following(number, calls=calls, events=events)
        return reached

    def following(self, number: int, *, calls: bool = True, events: bool = True) -> list[int]:
        scene, jump, dialect = self._scenes[number], self._jumps[number], self._dialect
        kind = t.type_of(scene)
        if kind is t.RETURN:
            return [] if dialect.returns else [dialect.stray_target]
        ways = (
            [] if kind is t.GOTO or (kind is t.CALL and not dialect.returns) else [(number + 1) % self._count]
        )
        if jump and (calls or jump[0] is Kind.GOTO or not dialect.returns) and (events or acts_often(scene)):
            ways.append(dialect.landing(jump[1], self._count))
        return ways

    def lone_returns(self, *, events: bool = True) -> list[int]:
        """Those that can be reached with no CALL to go back to."""
        if not self._dialect.returns:
            return []
        reached = self.reached([0], calls=False, events=events)
        return sorted(number for number in reached if t.type_of(self._scenes[number]) is t.RETURN)

    def calls(self) -> list[int]:
        return [number for number, jump in enumerate(self._jumps) if jump and jump[0] is Kind.CALL]

    def repeated(self) -> set[int]:
        """The scenes that run again and again with no event: in a loop, or led to from one."""
        left = self.reached([0], events=False)
        ways = {number: self.following(number, events=False) for number in left}
        for number in self.lone_returns(events=False):
            ways[number] += {self._dialect.stray_target} & left
        entries = dict.fromkeys(left, 0)
        for target in (target for targets in ways.values() for target in targets):
            entries[target] += 1
        once = [number for number, count in entries.items() if not count]
        while once:
            left.remove(number := once.pop())
            for target in ways[number]:
                entries[target] -= 1
                once += [] if entries[target] else [target]
        return left
