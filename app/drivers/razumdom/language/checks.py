"""The findings in a whole listing. Only what cannot work in the model is an error, and RAW only warns."""

from collections.abc import Iterator, Sequence

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.plugins.options import Options
from app.drivers.razumdom.language import limits, quirks
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.fields import TARGETS, Operand
from app.drivers.razumdom.language.flow import Flow
from app.drivers.razumdom.language.limits import Problem
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import accesses, acts_often, cross_reference
from app.drivers.razumdom.protocol import MASTER_MODE, Kind, Register, Scene, signed
from app.drivers.razumdom.registers import SWITCHES, entry_for
from app.i18n import N_, tr

Found = Iterator[tuple[int, Problem]]

_MOST_CELLS = 1024
_EEPROM_WEAR = N_("This stores to {register} over and over, and its EEPROM lasts about 10,000 writes.")
_FLASH_WEAR = N_(
    "This stores to {register} over and over, so the module rewrites its flash every minute and wears it out."
)


def check_scenes(listing: Listing) -> list[Diagnostic]:
    """Each by itself, so this means something even while others cannot be read."""
    return [
        _placed(listing, number, problem)
        for number, row in enumerate(listing.rows)
        if row.scene[0]
        for problem in (*limits.problems(row.scene, listing.module), *quirks.problems(row, listing.module))
    ]


def check_program(listing: Listing, settings: Options) -> list[Diagnostic]:
    flow = Flow(listing)
    found = [
        *_unreachable(listing, flow),
        *_returns(listing, flow),
        *_beyond_the_last(listing),
        *_loops(listing),
        *_array_stores(listing),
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


def loops_past_the_start(listing: Listing) -> bool:
    """Whether the program can get where it never comes back to scene 0 from."""
    flow, homes = Flow(listing), {0}
    if dialect_of(listing.module).returns:
        homes |= {number for number, scene in enumerate(listing.scenes) if t.type_of(scene) is t.RETURN}
    return any(homes.isdisjoint(flow.reached([number], calls=False)) for number in flow.reached([0]))


def _unreachable(listing: Listing, flow: Flow) -> Found:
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


def _beyond_the_last(listing: Listing) -> Found:
    count = limits.scene_count(listing.module)
    for number in [number for number, scene in enumerate(listing.scenes) if number >= count and any(scene)][
        :1
    ]:
        message = tr(
            "The firmware that we know has only scenes 0…{last}. Yours may have more.", last=count - 1
        )
        yield number, Problem("CAPACITY", message)


def _returns(listing: Listing, flow: Flow) -> Found:
    dialect = dialect_of(listing.module)
    target = dialect.stray_target
    lone = tr("This RETURN is reached with no CALL, and then goes to scene {number}.", number=target)
    if not dialect.is_observed:
        lone += " " + tr("The firmware of sibling models goes to scene 1.")
    yield from ((number, Problem("RETURN", lone)) for number in flow.lone_returns())
    # A CALL in the scene before the target gets its RETURN by luck.
    if not dialect.returns and flow.calls() != [target - 1]:
        message = tr(
            "In this model RETURN always goes to scene {number}, wherever the CALL was. Use GOTO.",
            number=target,
        )
        for number, scene in enumerate(listing.scenes):
            if t.type_of(scene) is t.RETURN:
                yield number, Problem("RETURN", message)


def _counted(scene: Scene) -> range | None:
    """The values of a FOR whose bounds are constants."""
    first, last = t.FOR.fields["first"], t.FOR.fields["last"]
    if t.type_of(scene) is not t.FOR or first.selector(scene) != Kind.CONST:
        return None
    return range(signed(scene[first.at]), signed(scene[last.at]) + 1)


def _counter(scene: Scene) -> Register:
    return Register(Kind.IR, scene[t.FOR.fields["counter"].at])


def _loops(listing: Listing) -> Found:
    for number, scene in enumerate(listing.scenes):
        if 0 in (_counted(scene) or ()) and cross_reference(listing.scenes)[_counter(scene)].writers == [
            number
        ]:
            message = tr(
                "{register} is 0 at power-on, which is inside the range, so the first round begins at 1. "
                "Store a value outside the range before the loop.",
                register=_counter(scene),
            )
            yield number, Problem("LOOP", message, "counter")


def _cells(listing: Listing, scene: Scene) -> list[Register]:
    """What a PTRW stores in, as far as a constant or a FOR tells its pointer."""
    array, pointer = scene[t.PTRW.fields["array"].at], t.PTRW.fields["pointer"]
    if t.type_of(scene) is not t.PTRW or array not in TARGETS:
        return []
    assert isinstance(pointer, Operand)
    if (register := pointer.register(scene)) is None:
        return [Register(Kind(array), scene[pointer.at])]
    writers = cross_reference(listing.scenes)[register.origin].writers
    counted = _counted(listing.scenes[writers[0]]) if len(writers) == 1 else None
    return [Register(Kind(array), number & 0xFFFF) for number in (counted or range(0))[:_MOST_CELLS]]


def _array_stores(listing: Listing) -> Found:
    for number, scene in enumerate(listing.scenes):
        found = (
            limits.register_problem(cell, listing.module, is_written=True) for cell in _cells(listing, scene)
        )
        if problem := next(filter(None, found), None):
            yield number, problem._replace(key="pointer")


def _wear(listing: Listing, flow: Flow) -> Found:
    module = listing.module
    for number in sorted(flow.repeated()):
        scene = listing.scenes[number]
        if not (acts_often(scene) and dialect_of(module).runs(scene)):
            continue
        stores = [(access.register, access.key) for access in accesses(scene) if access.writes]
        stores += [(cell, "pointer") for cell in _cells(listing, scene)]
        for register, key in stores:
            if (entry := entry_for(module, register)) and entry.is_stored:
                cause = _EEPROM_WEAR if module.save is None else _FLASH_WEAR
                yield number, Problem("WEAR", tr(cause, register=register), key)
                break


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
