"""Finding a project's units, declaring their variables, and giving each its place in memory."""

import re
from collections.abc import Sequence
from pathlib import Path

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.language.findings import Findings, Position
from app.core.plugins.part import Context
from app.drivers.mlk.language import addresses, lacking
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.addresses import Address
from app.drivers.mlk.language.blocks import BLOCKS
from app.drivers.mlk.language.conversions import Converter
from app.drivers.mlk.language.datatypes import DataType
from app.drivers.mlk.language.declarations import misplaced, standard_unit
from app.drivers.mlk.language.functions import FUNCTIONS
from app.drivers.mlk.language.header_parser import parse_header
from app.drivers.mlk.language.numerals import Literal
from app.drivers.mlk.language.syntax import Kind, Section
from app.drivers.mlk.language.terminals import Wiring
from app.drivers.mlk.language.typed import Constant, Symbol, Unit, within
from app.drivers.mlk.provisional import VARIABLES_SIZE, Mode, Operand
from app.errors import InputError
from app.i18n import tr

DEEPEST_UNITS = 32
HEADER_SUFFIX, BODY_SUFFIXES = ".h", (".cst", ".c")
REFERENCE = t.DWORD

_DEFINES_A_TYPE = re.compile(r"\bEND_TYPE\b", re.IGNORECASE)


class Units:
    """Each unit is loaded when it is first named, from the files of that name in the program's folder."""

    def __init__(self, folder: Path, context: Context, findings: Findings, wiring: Wiring) -> None:
        self.findings, self.wiring = findings, wiring
        self.loaded: list[Unit] = []
        self.variables_size = 0
        self._folder, self._context = folder, context
        self._by_name: dict[str, Unit | None] = {}
        self._declaring: list[str] = []
        self._is_own: dict[tuple[str, Kind], bool] = {}

    def program(self, source: Source) -> Unit | None:
        unit = self._load(source.path.stem, Position(source.name), source)
        if unit and unit.kind is not Kind.PROGRAM:
            message = tr(
                "{name} is a {kind}. Build the PROGRAM that uses it.", name=unit.name, kind=unit.kind
            )
            self.findings.error("NOT_A_PROGRAM", unit.at, message)
            return None
        if unit:
            self.reserve(unit.size, unit.at)
        return unit

    def has_own(self, name: str, kind: Kind, standard_at: Position | None = None) -> bool:
        """Whether the folder has such a unit. `standard_at` is where its name is used as a standard one."""
        if (key := (name.upper(), kind)) not in self._is_own:
            self._is_own[key] = self._has_files_of(name, kind)
            if self._is_own[key] and standard_at:
                message = tr(
                    "{name}.h is used in place of the standard {name}. The vendor's compiler may take "
                    "its own, so give yours another name.",
                    name=name,
                )
                self.findings.warn("STANDARD_NAME", standard_at, message)
        return self._is_own[key]

    def _has_files_of(self, name: str, kind: Kind) -> bool:
        """Files that cannot be read count, so that loading them says why."""
        try:
            header = self._file(name, (HEADER_SUFFIX,), None)
        except InputError:
            return True
        parsed = parse_header(header, Findings()) if header else None
        return header is not None and (parsed is None or parsed.kind is kind)

    def named(self, name: str, kind: Kind, user: Unit, at: Position) -> Unit | None:
        key = name.upper()
        if key in self._declaring:
            self.report_recursion([*self._declaring[self._declaring.index(key) :], key], at)
            return None
        if len(self._declaring) > DEEPEST_UNITS:
            self.report_depth(at)
            return None
        if key not in self._by_name:
            is_standard = key in BLOCKS and not self.has_own(name, kind, at)
            self._by_name[key] = (
                standard_unit(BLOCKS[key]) if is_standard else self._load(name, at, wanted=kind, user=user)
            )
        unit = self._by_name[key]
        if unit and unit.kind is not kind:
            message = tr("{name} is a {kind}, not a {wanted}.", name=name, kind=unit.kind, wanted=kind)
            self.findings.error("WRONG_KIND", at, message)
            return None
        if unit:
            user.uses.setdefault(unit, at)
        return unit

    def reserve(self, size: int, at: Position) -> int:
        start, self.variables_size = self.variables_size, self.variables_size + size
        if start <= VARIABLES_SIZE < self.variables_size:
            self.findings.error("MEMORY_FULL", at, tr("The variables need more than 64 KB."))
        return start

    def report_recursion(self, names: list[str], at: Position) -> None:
        message = tr("A unit may not use itself: {chain}.", chain=" → ".join(names))
        self.findings.error("RECURSION", at, message)

    def report_depth(self, at: Position) -> None:
        message = tr("Units use each other more than {limit} deep.", limit=DEEPEST_UNITS)
        self.findings.error("UNITS_TOO_DEEP", at, message)

    def _load(
        self,
        stem: str,
        at: Position,
        given: Source | None = None,
        wanted: Kind | None = None,
        user: Unit | None = None,
    ) -> Unit | None:
        try:
            header, body = (
                self._file(stem, suffixes, given) for suffixes in ((HEADER_SUFFIX,), BODY_SUFFIXES)
            )
        except InputError as error:
            self.findings.error(
                "FILE", at, str(error.diagnostics[0] if isinstance(error, BrokenFile) else error)
            )
            return None
        if wanted and not (header or body):
            self._report_unknown(stem, wanted, user, at)
        elif header and not body and _DEFINES_A_TYPE.search(header.text):
            parse_header(header, self.findings)
        elif not (header and body):
            missing = stem + (BODY_SUFFIXES[0] if header else HEADER_SUFFIX)
            message = tr("{file} is missing. A unit is a pair of files, .h and .cst.", file=missing)
            self.findings.error("FILE_MISSING", at, message)
        elif parsed := parse_header(header, self.findings):
            if wanted and parsed.name.upper() != stem.upper():
                message = tr("The unit must be named {name}, as its files are.", name=stem)
                self.findings.error("NAME_DIFFERS", parsed.at, message)
            return self._declare(
                Unit(parsed.name, parsed.kind, parsed.at, header=header, source=body), parsed, stem
            )
        return None

    def _report_unknown(self, name: str, kind: Kind, user: Unit | None, at: Position) -> None:
        if user and name.upper() in user.excused:
            return
        known = [unit.name for unit in self.loaded if unit.kind is kind and unit is not user]
        if kind is Kind.BLOCK:
            known += [*t.BY_NAME, *BLOCKS]
        else:
            symbols = user.symbols.values() if user else ()
            known += [*(symbol.name for symbol in symbols if isinstance(symbol.type, Unit)), *FUNCTIONS]
        message = tr("“{name}” is not standard, and there is no {name}.h to declare it.", name=name)
        message, fix = self.findings.with_suggestion(message, name, at, known)
        if kind is Kind.BLOCK and not fix:
            message += " " + tr(lacking.UNKNOWN_TYPES)
        self.findings.error("UNIT_NOT_FOUND", at, message, (name, kind), fix)

    def _file(self, stem: str, suffixes: tuple[str, ...], given: Source | None) -> Source | None:
        if given and given.path.suffix.lower() in suffixes:
            return given
        found = next(filter(None, (self._context.find(self._folder, stem + end) for end in suffixes)), None)
        return (
            found if found and found.text is not None else None
        )  # decoding it may fail, and that is for here

    def _declare(self, unit: Unit, header: s.Header, stem: str) -> Unit:
        self.loaded.append(unit)
        unit.excused |= header.excused
        self._declaring.append(stem.upper())
        result = s.Declaration(unit.at, unit.name, Section.LOCAL, frozenset(), header.result)
        declarations = [result] * (unit.kind is Kind.FUNCTION) + list(header.declarations)
        for declaration in sorted(
            declarations, key=lambda item: (item.type is None, item.alias_of is not None)
        ):
            key = declaration.name.upper()
            if key in unit.symbols and declaration.type is None:  # a stray word, which has been reported
                continue
            if key in unit.symbols:
                message = tr("“{name}” is declared twice.", name=declaration.name)
                self.findings.error("NAME_TAKEN", declaration.at, message)
            else:
                unit.symbols[key] = self._symbol(unit, declaration)
        self._declaring.pop()
        if unit.kind is Kind.FUNCTION:
            unit.frame = self.reserve(unit.size, unit.at)
        return unit

    def _symbol(self, unit: Unit, declared: s.Declaration) -> Symbol:
        symbol = Symbol(declared.name, declared.section, self._type(unit, declared), declared.at)
        symbol.is_constant, symbol.is_retained = (
            word in declared.qualifiers for word in ("CONSTANT", "RETAIN")
        )
        symbol.comment = declared.comment
        symbol.is_alias = declared.section is Section.EXTERNAL or declared.alias_of is not None
        for word, place in misplaced(unit, declared, symbol):
            message = tr("{word} cannot be used with {place}.", word=word, place=place)
            self.findings.error("NOT_ALLOWED", declared.at, message)
            symbol.type = t.BROKEN
        if declared.initial and isinstance(symbol.type, DataType):
            symbol.initial = self._initial(unit, symbol.type, declared.initial)
        if declared.alias_of:
            self.bind(symbol, unit, declared.alias_of.path)
        elif declared.address:
            self._place_at(symbol, declared.address)
        elif not symbol.is_alias:
            is_reference = declared.section is Section.IN_OUT and unit.kind is not Kind.PROGRAM
            mode = Mode.DATA if unit.kind is Kind.PROGRAM else Mode.REFERENCE if is_reference else Mode.FRAME
            symbol.operand = Operand(mode, unit.size)
            unit.size += REFERENCE.size if is_reference else max(symbol.type.size, 1)
        return symbol

    def bind(self, alias: Symbol, program: Unit, path: Sequence[str]) -> Symbol | None:
        """Make `alias` another name for one of the program's variables, and return that."""
        target, operand = program.symbols.get(path[0].upper()), Operand(Mode.DATA)
        for name in path[1:]:
            if target:
                operand = within(operand, target.operand)
                target = target.type.symbols.get(name.upper()) if isinstance(target.type, Unit) else None
        is_hidden = target and alias.section is Section.EXTERNAL and target.section is not Section.GLOBAL
        if (
            target is None
            or is_hidden
            or target.operand.mode is Mode.REFERENCE
            or (len(path) > 1 and target.is_alias)
        ):
            message = tr(
                "The program has no {section} named “{name}”.", section=Section.GLOBAL, name=".".join(path)
            )
            self.findings.error("NAME_UNKNOWN", alias.at, message)
            alias.type = t.BROKEN
            return None
        if alias.type is not target.type and t.BROKEN not in (alias.type, target.type):
            message = tr(
                "Expected {expected}, but found {found}.", expected=target.type.name, found=alias.type.name
            )
            self.findings.error("TYPE_MISMATCH", alias.at, message)
        alias.operand, alias.address = within(operand, target.operand), target.address
        alias.initial, alias.is_clocked = target.initial if target.is_constant else None, target.is_clocked
        alias.is_constant |= target.is_constant
        return target

    def _type(self, unit: Unit, declared: s.Declaration) -> DataType | Unit:
        if declared.type is None:
            return t.BROKEN
        name = ".".join(declared.type.path)
        at = declared.type.at
        if kind := t.BY_NAME.get(name.upper()):
            return kind
        if (way_round := lacking.way_round(name)) and not self.has_own(name, Kind.BLOCK):
            other = lacking.STAND_INS.get(name.upper())
            self.findings.error("TYPE_UNKNOWN", at, way_round, fix=at.fix(name, other) if other else None)
            return t.BROKEN
        return self.named(name, Kind.BLOCK, unit, at) or t.BROKEN

    def _initial(self, unit: Unit, kind: DataType, written: s.Expression) -> object:
        named = unit.symbols.get(".".join(written.path).upper()) if isinstance(written, s.Name) else None
        if isinstance(written, s.Name) and (written.has_index or written.bit is not None):
            named = None
        is_excused = isinstance(written, s.Name) and written.path[0].upper() in unit.excused
        if is_excused or (isinstance(written, s.Written) and written.value is None):
            return None
        if isinstance(written, s.Written) and isinstance(written.value, Literal):
            value = Constant(written.value.type, written.at, written.value.value)
        elif named and named.is_constant and named.initial is not None and isinstance(named.type, DataType):
            value = Constant(named.type, written.at, named.initial, is_literal=False)
        else:
            self.findings.error("NOT_CONSTANT", written.at, tr("A literal or a constant is needed here."))
            return None
        assert unit.header
        convert = Converter(self.findings, unit.header.text)
        # An initial value takes no function, so only a number can be advised another spelling.
        is_number = value.is_literal and {kind.family, value.type.family} <= t.NUMBERS
        value.span = written.span if is_number else None
        errors = self.findings.errors
        convert.repairs.of_whole(written.span, lambda: convert.to(kind, value))
        return None if kind is t.BROKEN or self.findings.errors > errors else kind.wrap(value.value)

    def _place_at(self, symbol: Symbol, written: s.Written) -> None:
        address, kind = written.value, symbol.type
        if not isinstance(address, Address) or not isinstance(kind, DataType) or kind is t.BROKEN:
            return
        if not address.suits(kind):
            message = tr(
                "{type} does not have the size that {address} names.", type=kind.name, address=address
            )
            self.findings.error("ADR_SIZE_WRONG", written.at, message)
        elif address.byte + kind.size > addresses.SPACE:
            self.findings.error("ADR_BIG", written.at, str(addresses.too_far()))
        else:
            self.wiring.check(address, written.at, self.findings)
        symbol.address, symbol.operand = address, Operand(Mode.DIRECT, address.byte, address.bit)
