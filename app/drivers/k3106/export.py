"""A program as K310x_Config wants it: one file in Windows-1251, with nothing that works only here."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from app.core.documents.forms import rendered
from app.core.files.diagnostics import Diagnostic
from app.core.files.signs import in_plain_signs
from app.core.files.source import Source, in_any_case
from app.core.language.editing import Place
from app.core.language.findings import Position
from app.core.plugins.loading import load
from app.core.plugins.options import PROJECT_PARTS, Options
from app.core.plugins.part import Parsed
from app.drivers.k3106 import EXPORTED, K3106, SETTINGS_FILE, SOURCE
from app.drivers.k3106.language.instructions import BY_NAME, MISPRINTS
from app.drivers.k3106.language.program import Program, Rewrite
from app.drivers.k3106.language.reader import STANDARD_INCLUDE, code_of
from app.drivers.k3106.settings import Configuration
from app.drivers.k3106.sheet import transit_sheet
from app.errors import InputError, Refused, UsageError, WayOn
from app.i18n import N_, tr

_FOLDER = "K310x_Config"
_CODE_PAGE = "cp1251"
_MARK = "; Naladka: export for K310x_Config"
_SHEET_SUFFIX = ".transit.html"


def run(options: Options) -> str:
    """`naladka export-k310x`."""
    path, parts = SOURCE.of(options), options.get(PROJECT_PARTS, {})
    if not (path or parts):
        way = WayOn(hint=N_("Give the program's source, or --project and --device."))
        raise UsageError(tr("There is nothing to export.")).offering(way)
    parsed = K3106.part("program").check(Source.load(path)) if path else parts["program"]
    if settings_file := SETTINGS_FILE.of(options):
        configuration = load(K3106.part("settings"), settings_file)
    else:
        configuration = parts["settings"].require() if "settings" in parts else None
    path = _main_source(parsed.require()).path
    target = EXPORTED.of(options) or path.parent / _FOLDER
    is_file = target.suffix.lower() == ".asm"
    return "\n".join(export(parsed, configuration, target if is_file else target / f"{path.stem}.asm"))


def export(parsed: Parsed[Program], settings: Configuration | None, target: Path) -> list[str]:
    """Saves the source as `target`, and the rest beside it. Returns an account for the user."""
    program = parsed.require()
    main = _main_source(program)
    _refuse_to_overwrite(target, program)
    rewrites = [*program.rewrites, *_respellings(program, parsed.diagnostics)]
    rows = list(_joined(program, rewrites))
    if not program.includes_standard:
        rows.insert(0, (Place(main.name, 1), f"#include {STANDARD_INCLUDE}"))
    lines = [_MARK.encode(), *(_encoded(place, row) for place, row in rows), b""]
    files = [Source(target, b"\r\n".join(lines))]
    beside = in_any_case(target.with_name(STANDARD_INCLUDE))
    if program.vendors_include and not beside.exists():
        files.append(Source(beside, program.vendors_include.data))
    if settings:
        sheet = target.with_suffix(_SHEET_SUFFIX)
        files.append(Source(sheet, rendered(transit_sheet(settings, target.stem), sheet)))
    for file in files:
        file.save()
    account = [tr("Saved {file}.", file=file.path) for file in files]
    if count := len(set(rewrites)):
        account.append(tr("Places rewritten for the vendor's compiler: {count}.", count=count))
    if lost := sum(1 for _, row in rows if not _fits(_in_known_signs(row))):
        account.append(tr("Comments with signs that Windows-1251 lacks, saved as “?”: {count}.", count=lost))
    if not beside.exists():
        account.append(tr("Copy the vendor's k3106.inc into that folder before you compile."))
    if not settings:
        account.append(tr("There is no sheet of the transit tables, since no settings were given."))
    return account


def _main_source(program: Program) -> Source:
    if not program.sources:
        raise UsageError(tr("An image has no source to export."))
    return program.sources[0]


def _refuse_to_overwrite(target: Path, program: Program) -> None:
    if any(target.resolve() == source.path.resolve() for source in program.sources):
        raise UsageError(tr("The result would replace its own source, {file}.", file=target))
    if target.is_file() and not _MARK.encode().startswith(Source.load(target).data[: len(_MARK)]):
        raise Refused(tr("{file} is not an earlier export, so it is not overwritten.", file=target))


def _respellings(program: Program, findings: Sequence[Diagnostic]) -> Iterator[Rewrite]:
    """A bare number gets its base, and a misprint of the manual is put right."""
    rows = {source.name: source.text.split("\n") for source in program.sources}
    for finding in findings:
        if finding.code in ("RADIX", "MISPRINT"):
            spot = Position(finding.file, finding.line, finding.column)
            word = re.split(r"\W", rows[spot.file][spot.line - 1][spot.column - 1 :], maxsplit=1)[0]
            meant = f"d'{int(word)}'" if finding.code == "RADIX" else BY_NAME[MISPRINTS[word.lower()]].name
            yield Rewrite(spot, len(word), meant)


def _joined(program: Program, rewrites: Sequence[Rewrite]) -> Iterator[tuple[Place, str]]:
    """The rows with the includes taken in, since where the vendor's compiler seeks them is not known."""
    by_place = defaultdict(list)
    for rewrite in rewrites:
        by_place[rewrite.spot.place].append(rewrite)
    rows = {source.name: source.text.split("\n") for source in program.sources}
    has_standard = False
    for place, use in program.rows:
        row = rows[place.file][place.line - 1]
        if use == "standard" and not has_standard:
            has_standard = True
            yield place, f"#include {STANDARD_INCLUDE}"
        else:
            yield place, _rewritten(row, by_place[place]) if use == "kept" else f"; {row}"


def _rewritten(row: str, rewrites: Sequence[Rewrite]) -> str:
    """One that lies inside a longer one is left out."""
    pieces, done = [], 0
    for spot, length, text in sorted(set(rewrites), key=lambda item: (item.spot.column, -item.length)):
        if (start := spot.column - 1) >= done:
            pieces += [row[done:start], text]
            done = start + length
    return "".join([*pieces, row[done:]])


def _encoded(place: Place, row: str) -> bytes:
    if letter := next((letter for letter in code_of(row) if not _fits(letter)), None):
        cause = tr("Windows-1251 has no “{letter}”. Change the name.", letter=letter)
        raise InputError(f"{place.file}:{place.line}: {cause}")
    return _in_known_signs(row).encode(_CODE_PAGE, "replace")


def _in_known_signs(row: str) -> str:
    return row if _fits(row) else "".join(sign if _fits(sign) else in_plain_signs(sign) for sign in row)


def _fits(text: str) -> bool:
    return text.encode(_CODE_PAGE, "ignore").decode(_CODE_PAGE) == text
