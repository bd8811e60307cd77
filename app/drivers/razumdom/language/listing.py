"""A module's whole table of scenes with the user's names, labels and comments, and the edits on it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from app.core.files.diagnostics import printable
from app.drivers.razumdom.language import pasting
from app.drivers.razumdom.language.limits import scene_count
from app.drivers.razumdom.language.moves import Moves, Notice, holding_operands
from app.drivers.razumdom.language.notation import Understood
from app.drivers.razumdom.language.patterns import NAME_PATTERN, reserved_words
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import BLANK, Kind, Register, Scene, scene_at
from app.errors import InputError
from app.i18n import tr


@dataclass(frozen=True)
class Remarks:
    # Whole lines of comment. None is an empty line.
    above: tuple[str | None, ...] = ()
    beside: str = ""

    def noting(self, notices: Sequence[Notice]) -> Self:
        """What the user has to mend stays in the comment until they take it out."""
        lost = dict.fromkeys(n.text for n in notices if n.is_lost and n.text not in self.beside)
        return replace(self, beside=" ".join([self.beside, *lost]).strip())


@dataclass(frozen=True)
class Row:
    scene: Scene = BLANK
    label: str = ""
    remarks: Remarks = Remarks()
    # Where the text has it. 0 if it does not.
    line: int = 0
    column: int = 1
    columns: Mapping[str, int] = field(default_factory=dict)
    # It is a RAW line, or comes from a module: whatever is wrong with it only warns.
    is_raw: bool = False
    # Its text ends in ONCE: the user knows that it jumps on one pass only.
    says_once: bool = False

    def saying(self, found: Understood) -> Self:
        beside = " ".join(filter(None, [found.comment, self.remarks.beside]))
        remarks = replace(self.remarks, beside=beside)
        return replace(
            self, scene=found.scene, is_raw=found.is_raw, says_once=found.says_once, remarks=remarks
        )

    @property
    def is_unused(self) -> bool:
        return self.scene == BLANK and not (self.label or self.remarks.beside or any(self.remarks.above))


@dataclass(frozen=True)
class Name:
    text: str
    register: Register
    remarks: Remarks = Remarks()
    line: int = 0


@dataclass(frozen=True)
class Listing:
    """It has a row for each scene of the module."""

    module: Module
    rows: tuple[Row, ...]
    names: tuple[Name, ...] = ()
    head: tuple[str, ...] = ()
    tail: tuple[str, ...] = ()
    # Whether each scene's line begins with its number.
    is_numbered: bool = True
    file: str = ""
    # False for a text with no scene in it, not even a NOP.
    gives_scenes: bool = True
    # How many scenes the module turned out to have, if this was read from one. The rows past them are blank.
    capacity: int | None = None
    # If it came of rearranging another: the references that no longer mean the same scene.
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, module: Module, scenes: Sequence[Scene] = ()) -> Self:
        rows = (Row(scene, is_raw=True) for scene in scenes)
        return cls(module, (*rows, *[Row()] * (module.scenes - len(scenes))))

    @cached_property
    def scenes(self) -> tuple[Scene, ...]:
        return tuple(row.scene for row in self.rows)

    @property
    def is_blank(self) -> bool:
        """It says nothing about scenes, which is not to say that they are all to be cleared."""
        return not self.gives_scenes and all(row.is_unused for row in self.rows)

    @cached_property
    def name_of(self) -> Mapping[Register, str]:
        return {name.register: name.text for name in reversed(self.names)}

    @property
    def labels(self) -> dict[str, int]:
        return {row.label.lower(): number for number, row in enumerate(self.rows) if row.label}

    def holding(self, scenes: Sequence[Scene]) -> Self:
        """Other scenes under the same names and labels. A changed scene loses its comments."""
        rows = (
            replace(row if row.scene == scene else Row(scene, row.label), is_raw=True)
            for row, scene in zip(self.rows, scenes, strict=True)
        )
        return replace(self, rows=tuple(rows), gives_scenes=True)

    def with_row(self, number: int, row: Row) -> Self:
        return replace(self, rows=(*self.rows[:number], row, *self.rows[number + 1 :]))

    def with_scene(self, number: int, scene: Scene) -> Self:
        return self.with_row(number, replace(self.rows[number], scene=scene))

    def with_comment(self, number: int, text: str) -> Self:
        row = self.rows[number]
        return self.with_row(
            number, replace(row, remarks=replace(row.remarks, beside=" ".join(text.split())))
        )

    def with_label(self, number: int, text: str) -> Self:
        if label := text.strip():
            require_free(label, self.labels.get(label.lower(), number) != number)
        return self.with_row(number, replace(self.rows[number], label=label))

    def with_name(self, register: Register, text: str) -> Self:
        """An empty text takes the register's name away."""
        old = next((name for name in self.names if name.register == register), None)
        others = [name for name in self.names if name is not old]
        if text := text.strip():
            require_free(text, any(name.text.lower() == text.lower() for name in others))
            new = replace(old, text=text) if old else Name(text, register)
            others.insert(self.names.index(old) if old else len(others), new)
        return replace(self, names=tuple(others))

    def inserted(self, at: int, rows: Sequence[Row], known_as: Mapping[int, int] | None = None) -> Self:
        """The room comes from the last unused rows of the table. A blank one that holds data is in use.

        `known_as` gives the place among `rows` for each number that their jumps know one another by.
        """
        data = self._holding_data()
        spare = [n for n in range(at, len(self.rows)) if self.rows[n].is_unused and n not in data]
        if len(spare) < len(rows):
            raise InputError(tr("There is no room: the module has {count} scenes.", count=len(self.rows)))
        # Room that only some versions of the firmware have is taken last.
        spare.sort(key=lambda number: number < scene_count(self.module))
        dropped = spare[len(spare) - len(rows) :]
        order: list[int | Row] = [
            *range(at),
            *rows,
            *(n for n in range(at, len(self.rows)) if n not in dropped),
        ]
        return self._arranged(order, {number: at + place for number, place in (known_as or {}).items()})

    def with_pasted(self, at: int, pasted: "Listing") -> Self:
        """A jump to a pasted scene that has a number or a label follows it. Others mean this program's."""
        taken = [(number, row) for number, row in enumerate(pasted.rows) if row.line]
        known_as = {
            number: place
            for place, (number, row) in enumerate(taken)
            if row.label or (pasted.is_numbered and number)
        }
        return self.inserted(at, [replace(row, label="") for _, row in taken], known_as)

    def deleted(self, start: int, stop: int) -> Self:
        return self._arranged([*range(start), *range(stop, len(self.rows)), *[Row()] * (stop - start)], {})

    def moved(self, start: int, stop: int, to: int) -> Self:
        """`to` is where the first of the rows ends up."""
        others = [*range(start), *range(stop, len(self.rows))]
        return self._arranged([*others[:to], *range(start, stop), *others[to:]], {})

    def _holding_data(self) -> set[int]:
        """The scenes whose registers have a name, or are operands."""
        addresses = [scene[at] for scene in self.scenes for at in holding_operands(scene)]
        addresses += [register.number for register in self.name_of if register.kind is Kind.HR]
        return {place[0] for address in addresses if (place := scene_at(address, len(self.rows)))}

    def _arranged(self, order: Sequence[int | Row], pasted: Mapping[int, int]) -> Self:
        """Each item is an old row's number or a new row. Jumps, and references to scenes' data, follow."""
        places = {item: number for number, item in enumerate(order) if isinstance(item, int)}
        moves = Moves(self.module, self.scenes, places, bool(self.rows[0].label))
        rows, names, said = [], [], []
        for number, item in enumerate(order):
            row = self.rows[item] if isinstance(item, int) else item
            scene, notices = moves.scene(row.scene, {} if isinstance(item, int) else pasted)
            rows.append(replace(row, scene=scene, remarks=row.remarks.noting(notices)))
            said += [tr("Scene {number}", number=number) + f": {notice.text}" for notice in notices]
        for name in self.names:
            notices = []
            register = moves.register(name.register, notices)
            names.append(replace(name, register=register, remarks=name.remarks.noting(notices)))
            said += [f"{name.text}: {notice.text}" for notice in notices]
        return replace(self, rows=tuple(rows), names=tuple(names), notices=tuple(dict.fromkeys(said)))


def require_free(word: str, is_taken: bool) -> None:
    """Raises `InputError` unless it can be a name or a label."""
    shown = printable(word)
    if not re.fullmatch(NAME_PATTERN, word):
        rule = tr("“{name}” must be one word of letters, digits and _.", name=shown)
        raise InputError(f"{rule} {pasting.foreign_mark(word, 0)}".strip())
    if word.upper() in reserved_words() or Register.parse(word) or re.match(r"CONST\d", word.upper()):
        raise InputError(tr("“{name}” is a word of the scene language.", name=shown))
    if is_taken:
        raise InputError(tr("The name “{name}” is taken.", name=shown))
