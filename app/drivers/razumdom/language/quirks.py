"""Where one scene does not do what its text suggests, by the model's dialect. All of it only warns."""

from collections.abc import Callable, Iterator

from app.drivers.razumdom.language import operations as op
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.dialects import Dialect, Trigger, dialect_of
from app.drivers.razumdom.language.fields import Operand, SceneType
from app.drivers.razumdom.language.limits import Problem
from app.drivers.razumdom.language.listing import Row
from app.drivers.razumdom.language.references import accesses
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, Register, Scene, signed
from app.i18n import tr

Problems = Iterator[Problem]

# A TRG delay of up to 0.1 s only rides out a contact's bounce.
_UNNOTICED_DELAY = 10
# By the key of an operand: the comparison that it is in, and what it is compared with.
_COMPARED = {"a": ("test", "b"), "b": ("test", "a"), "c": ("test2", "d")}


def problems(row: Row, module: Module) -> Problems:
    scene, dialect, kind = row.scene, dialect_of(module), t.type_of(row.scene)
    if kind in dialect.idle_types:
        yield Problem("IDLE", tr("In this model {type} does nothing.", type=kind.name))
    if not dialect.runs(scene):
        return
    if t.jumps_once(scene) and not row.says_once:
        yield _once(kind)
    if (key := dialect.idle_field(scene)) and any(scene[at] for at in kind.fields[key].registers):
        yield Problem("IDLE", tr("This model ignores “{field}” here.", field=tr(kind.fields[key].title)), key)
    if module.firmware and module.firmware.coil_reads_level:
        yield from _levels(scene, module)
    if kind in _BY_TYPE:
        yield from _BY_TYPE[kind](scene, dialect)


def _value(scene: Scene, key: str) -> int:
    return scene[t.type_of(scene).fields[key].at]


def _kind(scene: Scene, key: str) -> int:
    item = t.type_of(scene).fields[key]
    return item.selector(scene) if isinstance(item, Operand) else Kind.CONST


def _once(kind: SceneType) -> Problem:
    cause = tr("This jumps only on the pass when the test comes true. On later passes the next scene runs.")
    if kind is t.IF:
        advice = tr("For an if/else add ALWAYS. If once is meant, add ONCE.")
    else:
        advice = tr("For an if/else use a single IF with ALWAYS. If once is meant, add ONCE.")
    return Problem("ONCE", f"{cause} {advice}", "out")


def _levels(scene: Scene, module: Module) -> Problems:
    coils = [(item.key, item.register) for item in accesses(scene) if item.reads]
    if t.type_of(scene) is t.PTRR and _kind(scene, "pointer") != Kind.CONST:
        coils += [("array", Register(Kind.COIL, module.outputs[0]))] * (_value(scene, "array") == Kind.COIL)
    for key, register in coils:
        if (
            register.kind is Kind.COIL
            and register.number in module.outputs
            and not _is_only_tested(scene, key)
        ):
            message = tr("In this model a coil reads as its channel's level, such as 1000, and not as 1.")
            yield Problem("LEVEL", message, key)
            return


def _is_only_tested(scene: Scene, key: str) -> bool:
    """Whether all that matters of this operand is that it is 0 or not."""
    kind = t.type_of(scene)
    if kind in (t.IF, t.IFAND, t.IFOR) and key in _COMPARED:
        test, other = _COMPARED[key]
        is_zero = _kind(scene, other) == Kind.CONST and not _value(scene, other)
        return is_zero or _value(scene, test) in (op.IS_ZERO, op.BOTH, op.EITHER)
    if kind in (t.TRG, t.JAL):
        return _value(scene, "level") == 1
    is_copied = (
        key in ("value", "otherwise") or kind is t.PTRR or (kind is t.MATH and _value(scene, "op") == op.COPY)
    )
    return is_copied and (_value(scene, "array") if kind is t.PTRW else _kind(scene, "out")) == Kind.COIL


def _calculation(scene: Scene, dialect: Dialect) -> Problems:
    kind, code = t.type_of(scene), _value(scene, "op")
    documented, actual = (op.MATH if kind is t.MATH else op.FLOAT).get(code), dialect.operation(kind, code)
    if kind is t.FLOAT and code == op.COPY:
        if not dialect.is_observed:
            message = tr(
                "The manual copies operand 2, and so does this scene. The firmware of sibling models copies "
                "operand 1. MATH copies alike in all."
            )
            yield Problem("SIBLING", message, "b")
    elif actual and actual is not documented:
        yield Problem(
            "DIFFERS", tr("In this model the operation stores {result}.", result=tr(actual.title)), "op"
        )
    elif kind is t.MATH and code == op.GARBLED and not dialect.is_observed:
        message = tr("The manuals garble this operation. It is encoded right, but its simulation is a guess.")
        yield Problem("GUESS", message, "op")


def _two_tests(scene: Scene, dialect: Dialect) -> Problems:
    if not dialect.has_second_test:
        yield Problem("DIFFERS", tr("In this model only the first comparison counts."), "c")


def _trigger(scene: Scene, dialect: Dialect) -> Problems:
    if dialect.trigger is Trigger.DELAYED and _value(scene, "delay") > _UNNOTICED_DELAY:
        message = tr(
            "By the manual t delays the switching. The firmware of sibling models has no such delay."
        )
        yield Problem("SIBLING", message, "delay")
    if dialect.trigger is not Trigger.FADING:
        return
    if not _value(scene, "delay"):
        message = tr("In this model a press longer than t dims, so with t=0 none toggles. Try t=600.")
        yield Problem("DIFFERS", message, "delay")
    elif _kind(scene, "out") != Kind.COIL:
        yield Problem("DIFFERS", tr("In this model the output fades between 0 and 1023, not 0 and 1."), "out")


def _key(scene: Scene, dialect: Dialect) -> Problems:
    if dialect.inputs_rest_low and _kind(scene, "key") == Kind.DI:
        message = tr("Any value but 1 is a press, and this model's inputs read 0 while the contact is open.")
        yield Problem("DIFFERS", message, "key")
    if t.type_of(scene) is not t.KDO or not dialect.garbles_kdo:
        return
    if (kind := _kind(scene, "key")) != _value(scene, "key") and kind in tuple(Kind):
        message = tr(
            "In this model KDO reads {register}, whatever the number.", register=Register(Kind(kind), kind)
        )
        yield Problem("DIFFERS", message, "key")
    if _kind(scene, "out") in (Kind.HR_CLEAR, Kind.HR_SET):
        register = Register(Kind.IR, _value(scene, "out"))
        message = tr(
            "In this model it changes no bits, but stores the value in {register}.", register=register
        )
        yield Problem("DIFFERS", message, "out")


def _blinds(scene: Scene, dialect: Dialect) -> Problems:
    if _value(scene, "level"):
        return
    if dialect.is_observed:
        yield Problem(
            "DIFFERS", tr("An input of 0 reaches a level of 0, so it opens and never closes."), "level"
        )
    else:
        message = tr(
            "By the manual an input of 0 closes. The firmware of sibling models opens at a level of 0."
        )
        yield Problem("SIBLING", message, "level")


def _controller(scene: Scene, dialect: Dialect) -> Problems:
    message = tr(
        "The relay is on while the sum of the terms is {least} or more either way: above the set point too.",
        least=dialect.relay_divisor,
    )
    if not dialect.is_observed:
        message = (
            f"{tr('The manual gives no rule for the relay, so this is that of sibling firmware.')} {message}"
        )
    yield Problem("DIFFERS" if dialect.is_observed else "SIBLING", message, "out")
    if dialect.is_observed and len({_value(scene, key) for key in t.PID_TERMS}) < len(t.PID_TERMS):
        message = tr(
            "The terms share a register, and spoil one another. Give each its own: {example}",
            example="P=IR900, I=IR901, D=IR902, MV=IR903",
        )
        yield Problem("DIFFERS", message, "p")
    for key in ("kp", "ki", "kd"):
        if signed(_value(scene, key)) % dialect.gain_divisor:
            message = tr(
                "This model divides {gain} by {divisor} and drops the remainder.",
                gain=key.upper(),
                divisor=dialect.gain_divisor,
            )
            yield Problem("DIFFERS", message, key)


def _dimming(scene: Scene, dialect: Dialect) -> Problems:
    if not dialect.is_observed:
        message = tr(
            "By the manual a held button stops at 1023. The firmware of sibling models goes on to 1024."
        )
        yield Problem("SIBLING", message, "out")
    elif dialect.dims_at_zero and _kind(scene, "on") != Kind.DI:
        yield Problem("DIFFERS", tr("In this model a button is pressed while its register is 0."), "on")


_BY_TYPE: dict[SceneType, Callable[[Scene, Dialect], Problems]] = {
    t.MATH: _calculation,
    t.FLOAT: _calculation,
    t.IFAND: _two_tests,
    t.IFOR: _two_tests,
    t.TRG: _trigger,
    t.KDO: _key,
    t.KDB: _key,
    t.JAL: _blinds,
    t.PID: _controller,
    t.DIMM: _dimming,
}
