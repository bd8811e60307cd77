"""Matching a call's arguments with the parameters, and naming the one that is wrong."""

from collections.abc import Sequence

from app.core.language.findings import Advice, Findings, Position
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.functions import MOST_ARGUMENTS, Function
from app.drivers.mlk.language.syntax import Section
from app.drivers.mlk.language.typed import Symbol, Unit
from app.i18n import tr

# How CODESYS names the inputs of the standard blocks.
_OTHER_NAMES = {"RESET": "R", "RESET1": "R1", "SET": "S", "SET1": "S1", "LOAD": "LD"}


def of_function(function: Function, call: s.Call, findings: Findings) -> list[s.Argument]:
    """In the parameters' order. Empty if they do not match."""
    names = list(function.parameters)
    if function.extensible:
        last, count = int(names[-1].removeprefix("IN")), min(len(call.arguments), MOST_ARGUMENTS)
        names += [f"IN{last + more}" for more in range(1, count - len(names) + 1)]
    matcher = _Matcher(call, names, (), function.signature, findings)
    bound = matcher.match(needed=names)
    return [bound[name] for name in names] if matcher.is_sound else []


def of_unit(unit: Unit, call: s.Call, findings: Findings) -> dict[Symbol, s.Argument]:
    """Arguments without names go to the inputs in their order, and then every input needs one."""
    inputs, outputs, references = (
        [symbol.name for symbol in unit.section(*sections)]
        for sections in ((Section.INPUT, Section.IN_OUT), (Section.OUTPUT,), (Section.IN_OUT,))
    )
    form = ", ".join([*(f"{name} := …" for name in inputs), *(f"{name} => …" for name in outputs)])
    is_positional = any(not argument.name for argument in call.arguments)
    matcher = _Matcher(call, inputs, outputs, f"{call.name}({form})", findings)
    bound = matcher.match(needed=inputs if is_positional else references)
    return {unit.symbols[name.upper()]: argument for name, argument in bound.items()}


class _Matcher:
    def __init__(
        self, call: s.Call, inputs: Sequence[str], outputs: Sequence[str], form: str, findings: Findings
    ) -> None:
        self.is_sound = True
        self._call, self._inputs, self._outputs = call, inputs, outputs
        self._form, self._findings = form, findings

    def match(self, needed: Sequence[str]) -> dict[str, s.Argument]:
        known, bound = (
            {name.upper(): name for name in (*self._inputs, *self._outputs)},
            dict[str, s.Argument](),
        )
        for index, argument in enumerate(self._call.arguments):
            name = (
                known.get(argument.name.upper()) if argument.name else next(iter(self._inputs[index:]), None)
            )
            if not argument.name and name is None:
                self._fail(argument.at, Advice(tr("Argument {number} is one too many.", number=index + 1)))
                break
            if name is None:
                self._fail(argument.at, self._unknown(argument, known))
            elif name in bound:
                self._fail(argument.at, Advice(tr("“{name}” is given twice.", name=name)))
            elif argument.is_output and name in self._inputs:
                self._fail(argument.at, Advice(tr("“{name}” is an input, so it takes :=.", name=name)))
            elif not argument.is_output and name in self._outputs:
                self._fail(argument.at, Advice(tr("“{name}” is an output, so it takes =>.", name=name)))
            else:
                bound[name] = argument
        if self.is_sound and (missing := [name for name in needed if name not in bound]):
            self._fail(self._call.at, Advice(tr("The call lacks {names}.", names=", ".join(missing))))
        return bound

    def _unknown(self, argument: s.Argument, known: dict[str, str]) -> Advice:
        name, at = argument.name, argument.at
        message = tr("{unit} has no parameter “{name}”.", unit=self._call.name, name=name)
        if (meant := _OTHER_NAMES.get(name.upper())) in known:
            return Advice(f"{message} {tr('Did you mean {name}?', name=meant)}", at.fix(name, str(meant)))
        if name.upper() in ("EN", "ENO"):
            return Advice(lacking.way_round(name))
        given = {other.name.upper() for other in self._call.arguments}
        free = [
            one for one in (self._outputs if argument.is_output else self._inputs) if one.upper() not in given
        ]
        return self._findings.with_suggestion(message, name, at, free)

    def _fail(self, at: Position, advice: Advice) -> None:
        self.is_sound = False
        message = f"{advice.message} {tr('The call must look like {form}.', form=self._form)}"
        self._findings.error("ARGUMENTS", at, message, fix=advice.fix)
