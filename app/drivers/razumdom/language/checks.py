"""The findings in a whole listing. Only what cannot work in the model is an error, and RAW only warns."""

from collections.abc import Iterable, Iterator, Sequence

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.plugins.options import Options
from app.drivers.razumdom.language import limits
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.limits import Problem
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import accesses, acts_often, cross_reference, jump_of
from app.drivers.razumdom.protocol import MASTER_MODE, Kind, Register, Scene
from app.drivers.razumdom.registers import SWITCHES, entry_for
from app.i18n import tr

Found = Iterator[tuple[int, Problem]]


def check_scenes(listing: Listing) -> list[Diagnostic]:
    """Each by itself, so this means something even while others cannot be read."""
    return [
        _placed(listing, number, problem)
        for number, row in enumerate(listing.rows)
        if row.scene[0]
        for problem in limits.problems(row.scene, listing.module)
    ]


def check_program(listing: Listing, settings: Options) -> list[Diagnostic]:
    flow = _Flow(listing.scenes)
    found = [
        *_unreachable(listing, flow),
        *_lone_returns(listing, flow),
        *_wear(listing, flow),
        *_rivals(listing),
    ]
    if settings.get("mode") == "slave":
        message = tr("The module's RS-485 mode is “slave only”, so this scene sends nothing.")
        found += [(number, Problem("MASTER", message)) for number in scenes_needing_master(listing.scenes)]
    return [_placed(listing, number, problem) for number, problem in found]


def scenes_needing_master(scenes: Sequence[Scene]) -> list[int]:
    """None, if the scenes see to the mode themselves."""
    numbers = [number for number, scene in enumerate(scenes) if t.type_of(scene) in t.MASTER_TYPES]
    mode = cross_reference(scenes).get(Register(Kind.HR, MASTER_MODE)) if numbers else None
    return [] if mode and mode.writers else numbers


def loops_past_the_start(scenes: Sequence[Scene]) -> bool:
    """Whether the program can get where it never comes back to scene 0 from."""
    flow = _Flow(scenes)
    homes = {0, *(number for number, scene in enumerate(scenes) if t.type_of(scene) is t.RETURN)}
    return any(homes.isdisjoint(flow.reached([number], calls=False)) for number in flow.reached([0]))


class _Flow:
    """A CALL is taken to come back, so RETURN itself leads nowhere."""

    def __init__(self, scenes: Sequence[Scene]) -> None:
        self._scenes = scenes
        self._jumps = [jump_of(scene, len(scenes)) if scene[0] else None for scene in scenes]

    def reached(self, starts: Iterable[int], *, calls: bool = True, events: bool = True) -> set[int]:
        """Without `events`, only along the ways that may be taken often."""
        reached, pending = set(), list(starts)
        while pending:
            if (number := pending.pop()) not in reached:
                reached.add(number)
                pending += self.following(number, calls=calls, events=events)
        return reached

    def following(self, number: int, *, calls: bool = True, events: bool = True) -> list[int]:
        scene, jump = self._scenes[number], self._jumps[number]
        ways = [] if t.type_of(scene) in (t.GOTO, t.RETURN) else [(number + 1) % len(self._scenes)]
        if jump and (calls or jump[0] is Kind.GOTO) and (events or acts_often(scene)):
            ways.append(jump[1])
        return ways

    def repeated(self) -> set[int]:
        """The scenes that run again and again with no event: in a loop, or led to from one."""
        left = self.reached([0], events=False)
        ways = {number: self.following(number, events=False) for number in left}
        for number in self.reached([0], calls=False, events=False):
            if t.type_of(self._scenes[number]) is t.RETURN:
                ways[number].append(0)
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


def _unreachable(listing: Listing, flow: _Flow) -> Found:
    """One finding for each stretch."""
    reached, is_reported = flow.reached([0]), False
    for number, scene in enumerate(listing.scenes):
        if number in reached:
            is_reported = False
        elif scene[0] and not is_reported:
            is_reported = True
            yield (
                number,
                Problem(
                    "UNREACHABLE", tr("Nothing leads to scene {number}, so it never runs.", number=number)
                ),
            )


def _lone_returns(listing: Listing, flow: _Flow) -> Found:
    for number in sorted(flow.reached([0], calls=False)):
        if t.type_of(listing.scenes[number]) is t.RETURN:
            yield (
                number,
                Problem("RETURN", tr("This RETURN is reached with no CALL, and then goes to scene 0.")),
            )


def _wear(listing: Listing, flow: _Flow) -> Found:
    if listing.module.save is not None:
        return  # its settings stay in RAM until they are saved
    for number in sorted(flow.repeated()):
        scene = listing.scenes[number]
        for access in accesses(scene) if acts_often(scene) else ():
            if access.writes and (entry := entry_for(listing.module, access.register)) and entry.is_stored:
                message = tr(
                    "This stores to {register} over and over, and its EEPROM lasts about 10,000 writes.",
                    register=access.register,
                )
                yield number, Problem("WEAR", message, access.key)


def _rivals(listing: Listing) -> Found:
    for register, users in cross_reference(listing.scenes).items():
        if (
            len(users.writers) > 1
            and (entry := entry_for(listing.module, register))
            and entry.effect == SWITCHES
        ):
            for number in users.writers[1:]:
                message = tr(
                    "Scene {other} drives {register} too.", other=users.writers[0], register=register
                )
                yield number, Problem("DRIVEN", message, "out")


def _placed(listing: Listing, number: int, problem: Problem) -> Diagnostic:
    row = listing.rows[number]
    severity = Severity.ERROR if problem.is_error and not row.is_raw else Severity.WARNING
    column = row.columns.get(problem.key, row.column)
    return Diagnostic(problem.code, problem.message, listing.file, row.line or 1, column, severity, (number,))
