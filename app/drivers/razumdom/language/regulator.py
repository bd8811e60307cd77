"""The PID scene."""

from app.core.files.units import SECOND
from app.drivers.razumdom.language.dialects import TENTH, Integral
from app.drivers.razumdom.language.frame import Action, Frame
from app.drivers.razumdom.language.scene_types import PID_TERMS
from app.drivers.razumdom.protocol import quotient, signed


def controller(frame: Frame) -> Action:
    return _by_the_manual(frame) if frame.dialect.integral is Integral.EACH_CYCLE else _as_observed(frame)


def _by_the_manual(frame: Frame) -> Action:
    """It keeps its terms itself, since the manual's example gives them no registers."""
    memory, deadlines, kept, number = frame.memory, frame.state.deadlines, frame.state.kept, frame.number
    measured, wanted, switch = frame.reader("measured"), frame.reader("wanted"), frame.writer("out")
    kp, ki, kd, cycle = frame["kp"], frame["ki"], frame["kd"], max(frame["cycle"], 1)
    set_p, set_i, set_d, set_sum = map(frame.writer, PID_TERMS)
    least = frame.dialect.relay_divisor

    def act() -> None:
        error = wanted() - measured()
        if memory.time >= deadlines.get(number, 0):
            deadlines[number] = memory.time + cycle * SECOND
            integral, _, last_error = kept.get(number, (0, 0, 0))
            slope = quotient(kd * (error - last_error), cycle)
            kept[number] = signed(integral + ki * error * cycle), signed(slope), error
        integral, slope, _ = kept[number]
        total = signed(kp * error + integral + slope)
        set_p(signed(kp * error))
        set_i(integral)
        set_d(slope)
        set_sum(total)
        switch(int(abs(total) >= least))

    return act


def _as_observed(frame: Frame) -> Action:
    """The terms live in their registers, so terms that share a register spoil one another."""
    memory, state, number, dialect = frame.memory, frame.state, frame.number, frame.dialect
    measured, wanted, switch = frame.reader("measured"), frame.reader("wanted"), frame.writer("out")
    kp, ki, kd = (quotient(frame[key], dialect.gain_divisor) for key in ("kp", "ki", "kd"))
    get_p, get_i, get_d, _ = map(frame.reader, PID_TERMS)
    set_p, set_i, set_d, set_sum = map(frame.writer, PID_TERMS)
    has_spans, span = dialect.integral is Integral.ALTERNATE_SPANS, (frame["cycle"] + 1) * TENTH

    def act() -> None:
        error = wanted() - measured()
        if has_spans and memory.time >= state.deadlines.get(number, 0):
            state.deadlines[number] = memory.time + span
            state.flags[number] ^= 1
        set_p(signed(kp * error))
        if state.flags[number] or not has_spans:
            set_i(signed(get_i() + ki * error))
            set_d(signed(kd * (error - state.kept.get(number, (0,))[0])))
            state.kept[number] = (error,)
        total = signed(get_p() + get_i() + get_d())
        set_sum(total)
        switch(int(abs(total) >= dialect.relay_divisor))

    return act
