"""Writing scenes, and whole listings, as text that reads back to the same registers."""

from collections.abc import Iterator, Mapping, Sequence

from app.core.files.units import MILLISECOND
from app.drivers.razumdom.language import limits
from app.drivers.razumdom.language.dialects import TENTH, dialect_of
from app.drivers.razumdom.language.fields import (
    SOURCES,
    Choice,
    Form,
    Hold,
    Number,
    Operand,
    Period,
    SceneType,
)
from app.drivers.razumdom.language.listing import Listing, Remarks, Row
from app.drivers.razumdom.language.patterns import ONCE, RAW
from app.drivers.razumdom.language.scene_types import counts_time, jumps_once, type_of
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, Register, Scene


class Speller:
    """Spells scenes with a listing's names and labels."""

    def __init__(self, module: Module, listing: Listing | None = None) -> None:
        self._module, self._dialect = module, dialect_of(module)
        self._names: Mapping[Register, str] = listing.name_of if listing else {}
        self._labels = {at: row.label for at, row in enumerate(listing.rows if listing else ()) if row.label}

    def row(self, row: Row) -> str:
        """An error that the user has typed stays one. As RAW it would only warn, and could be written."""
        text = self.scene(row.scene, keep_errors=not row.is_raw)
        return (
            f"{text} {ONCE}" if row.says_once and jumps_once(row.scene) and not text.startswith(RAW) else text
        )

    def scene(self, scene: Scene, *, keep_errors: bool = False) -> str:
        kind = type_of(scene)
        if kind.code == scene[0] and (
            keep_errors or not any(problem.is_error for problem in limits.problems(scene, self._module))
        ):
            for form in kind.forms:
                if self._dialect.has_form(form) and _says_it_all(kind, form, scene):
                    return form.text.format_map({key: self._field(key, scene) for key in form.keys})
        used = max((at + 1 for at, value in enumerate(scene) if value), default=1)
        return " ".join([RAW, *map(str, scene[:used])])

    def _field(self, key: str, scene: Scene) -> str:
        item, unit = type_of(scene).fields[key], self._dialect.hold_unit
        if isinstance(item, Hold):
            return f"{scene[item.at]}dsec" if unit == TENTH else f"{scene[item.at] * unit // MILLISECOND}ms"
        if isinstance(item, Period):
            return f"{scene[item.at] / 10:g}s"
        if isinstance(item, Number):
            return str(item.value(scene))
        if isinstance(item, Choice):
            return item.words.get(scene[item.at], ("",))[0]
        assert isinstance(item, Operand)
        number = scene[item.at] if counts_time(scene, key) else item.number(scene)
        if item.jumps(scene):
            target = self._labels.get(number, str(number))
            return target if item.bare else f"{Kind(item.selector(scene)).name} {target}"
        register = item.register(scene)
        if register and register in self._names:
            return self._names[register]
        return str(number if register is None or item.bare else register)


def render(listing: Listing) -> str:
    speller = Speller(listing.module, listing)
    head = [f"//{comment}" for comment in listing.head]
    names = [
        line for name in listing.names for line in _lines(f"NAME {name.text} = {name.register}", name.remarks)
    ]
    scenes: list[str] = []
    following = 0
    for number, row in enumerate(listing.rows):
        if not row.is_unused:
            is_numbered = listing.is_numbered or number != following
            scenes += _row_lines(speller, row, f"{number:02}: " if is_numbered else "")
            following = number + 1
    if not scenes and not listing.is_blank:
        scenes += _row_lines(speller, listing.rows[0], "00: ")
    tail = [f"//{comment}" for comment in listing.tail]
    return "\n".join("\n".join(block).strip("\n") + "\n" for block in (head, names, scenes, tail) if block)


def render_rows(listing: Listing, rows: Sequence[Row]) -> str:
    """For the clipboard: with no names or labels, so that any program can take them."""
    speller = Speller(listing.module)
    return "".join(f"{line}\n" for row in rows for line in _lines(speller.row(row), row.remarks))


def _row_lines(speller: Speller, row: Row, prefix: str) -> Iterator[str]:
    label = f"{row.label}: " if row.label else ""
    return _lines(prefix + label + speller.row(row), row.remarks)


def _lines(code: str, remarks: Remarks) -> Iterator[str]:
    yield from ("" if comment is None else f"//{comment}" for comment in remarks.above)
    yield f"{code}  // {remarks.beside}" if remarks.beside else code


def _says_it_all(kind: SceneType, form: Form, scene: Scene) -> bool:
    if form.caveat or not kind.fits(form, scene) or limits.has_reversed_bounds(scene):
        return False
    covered = {0}
    for key in form.keys:
        item = kind.fields[key]
        covered.update(item.registers)
        if key in form.conditions:
            continue
        if isinstance(item, Choice) and scene[item.at] not in item.words:
            return False
        if isinstance(item, Operand) and item.kind_at is not None and item.selector(scene) not in SOURCES:
            return False
    return not any(value for at, value in enumerate(scene) if at not in covered)
