"""What the names in one unit's code stand for."""

from app.core.language.editing import Place
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.addresses import Address
from app.drivers.mlk.language.syntax import Section
from app.drivers.mlk.language.typed import Access, Constant, Symbol, Unit, Value, broken, within
from app.drivers.mlk.language.units import Units
from app.drivers.mlk.provisional import Mode, Operand
from app.i18n import tr


class Usage:
    """What the code does with its variables, for the warnings and the debugger."""

    def __init__(self) -> None:
        self.used: set[Symbol] = set()
        self.mentions: dict[Place, dict[str, Access]] = {}


class Scope:
    def __init__(self, unit: Unit, units: Units, usage: Usage) -> None:
        self.unit, self.units, self.findings = unit, units, units.findings
        # The counters of the FOR loops around the statement that is being checked.
        self.counters: list[Operand] = []
        self._usage, self._input_bytes = usage, units.wiring.setup.input_bytes

    def read(self, node: s.Name | s.Written) -> Value:
        if isinstance(node, s.Written) and not isinstance(node.value, Address):
            return Constant(node.value.type, node.at, node.value.value) if node.value else broken(node.at)
        symbol, access = self._variable(node)
        if isinstance(node, s.Written) and isinstance(node.value, Address):
            self.units.wiring.check(node.value, node.at, self.findings)
        if symbol and symbol.is_constant and symbol.initial is not None and not symbol.address:
            return Constant(access.type, node.at, symbol.initial, is_literal=False)
        return access

    def written(self, node: s.Expression) -> Access:
        if isinstance(node, s.Written) and node.value is None:
            return broken(node.at)
        if not (
            (isinstance(node, s.Name) and node.bit is None)
            or (isinstance(node, s.Written) and isinstance(node.value, Address))
        ):
            self.findings.error("NOT_A_VARIABLE", node.at, tr("A variable is needed here."))
            return broken(node.at)
        symbol, access = self._variable(node)
        is_member = isinstance(node, s.Name) and len(node.path) > 1
        if symbol and (
            symbol.is_constant or symbol.is_clocked or (symbol.section is Section.INPUT) != is_member
        ):
            what = "CONSTANT" if symbol.is_constant else symbol.section
            message = tr("“{name}” is a {what}, so it cannot be changed here.", name=access.name, what=what)
            self.findings.error("READ_ONLY", node.at, message)
        elif access.type is not t.BROKEN and access.operand in self.counters:
            self.findings.warn(
                "COUNTER_CHANGED", node.at, tr("This changes the counter of a running FOR loop.")
            )
        address = node.value if isinstance(node, s.Written) else symbol and symbol.address
        if isinstance(address, Address) and (address.area == "I" or address.byte in self._input_bytes):
            message = tr("“{name}” is an input, so the controller will overwrite it.", name=access.name)
            self.findings.warn("INPUT_WRITTEN", node.at, message)
        elif isinstance(node, s.Written) and isinstance(address, Address):
            self.units.wiring.check(address, node.at, self.findings)
        return access

    def use(self, symbol: Symbol) -> None:
        self._usage.used.add(symbol)

    def _variable(self, node: s.Name | s.Written) -> tuple[Symbol | None, Access]:
        symbol = None
        if isinstance(node, s.Written):
            address = node.value
            assert isinstance(address, Address)
            access = Access(
                address.type, node.at, str(address), Operand(Mode.DIRECT, address.byte, address.bit)
            )
        else:
            symbol, operand = self._look_up(node)
            if symbol is None or symbol.type is t.BROKEN:
                return None, broken(node.at)
            if node.has_index:
                self.findings.error("UNSUPPORTED", node.at, tr(lacking.ARRAYS))
                return None, broken(node.at)
            if isinstance(symbol.type, Unit):
                message = tr("“{name}” is a block. Name one of its inputs or outputs.", name=symbol.name)
                self.findings.error("NOT_A_VARIABLE", node.at, message)
                return None, broken(node.at)
            access = Access(symbol.type, node.at, ".".join(node.path), operand, symbol.is_clocked)
        self._usage.mentions.setdefault(node.at.place, {}).setdefault(access.name.upper(), access)
        return symbol, access

    def _look_up(self, node: s.Name) -> tuple[Symbol | None, Operand]:
        symbol = self.unit.symbols.get(node.path[0].upper())
        if symbol is None:
            self._report_unknown(node)
            return None, Operand()
        self.use(symbol)
        operand = symbol.operand
        for depth, name in enumerate(node.path[1:], 1):
            owner = symbol.type
            if owner is t.BROKEN:
                break
            member = owner.symbols.get(name.upper()) if isinstance(owner, Unit) else None
            if member is None or member.section not in (Section.INPUT, Section.OUTPUT):
                message = tr("{type} has no input or output “{name}”.", type=owner.name, name=name)
                at = node.at.plus(len(".".join(node.path[:depth])) + 1)
                members = owner.section(Section.INPUT, Section.OUTPUT) if isinstance(owner, Unit) else ()
                message, fix = self.findings.with_suggestion(message, name, at, (one.name for one in members))
                self.findings.error("MEMBER_UNKNOWN", node.at, message, fix=fix)
                return None, operand
            symbol, operand = member, within(operand, member.operand)
        return symbol, operand

    def _report_unknown(self, node: s.Name) -> None:
        name, at = node.path[0], node.at
        if name.upper() in self.unit.excused or name.upper() in self.units.loaded[0].excused:
            return
        message = tr("“{name}” is not declared.", name=name)
        shared, fix = self.units.loaded[0].symbols.get(name.upper()), None
        if shared and shared.section is Section.GLOBAL:
            message += " " + tr("To use a global variable here, list it in VAR_EXTERNAL.")
        else:
            declared = (symbol.name for symbol in self.unit.symbols.values())
            message, fix = self.findings.with_suggestion(message, name, at, declared)
            if len(node.path) > 1 and not fix:
                message += " " + tr(lacking.QUALIFIED_NAMES)
        self.findings.error("NAME_UNKNOWN", at, message, fix=fix)
