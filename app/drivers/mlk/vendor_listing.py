"""The vendor's third build step, DisassemblerMLK. Only its listing has the addresses of a real controller."""

import contextlib
import hashlib
import re
import tempfile
from pathlib import Path

from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.drivers.mlk import FIND_THE_COMPILER, protocol, vendor
from app.errors import InputError
from app.i18n import tr

# A row of the listing, as in "208 _748_ JMP_WA 736".
_INSTRUCTION = re.compile(r"^[0-9]+ _(?P<address>[0-9]+)_ ", re.MULTILINE)
_FLOW_OF_CONTROL = re.compile(r"\b(?:JMP_WA|CALL_WA|RET)\b")


def is_at_hand() -> bool:
    try:
        return _tool() is not None
    except InputError:
        return False


def addresses_in(held: bytes) -> list[int]:
    """Where the instructions of a controller's image begin. Empty if the disassembler cannot tell.

    The image may have been read in either byte order. Only in the right one has it many jumps and calls.
    """
    listings = [""]
    for image in (held, protocol.swapped(held)):
        with contextlib.suppress(InputError):
            listings.append(disassemble(image))
    listing = max(listings, key=lambda text: len(_FLOW_OF_CONTROL.findall(text)))
    return [int(row["address"]) for row in _INSTRUCTION.finditer(listing)]


def disassemble(image: bytes) -> str:
    tool = _tool()
    if tool is None:
        raise InputError(
            tr("The vendor's code is not documented. To list it, keep DisassemblerMLK beside CompilerST.")
        ).offering(FIND_THE_COMPILER)
    with tempfile.TemporaryDirectory(prefix="mlk") as scratch:
        copy = Path(scratch, "image.bin")
        copy.write_bytes(image)
        code, lines = vendor.run_tool(tool, [copy], copy.parent)
    errors = [line for line in lines if vendor.ERROR.search(line)]
    # The manual does not say what the exit code is worth, so rows of instructions outweigh it.
    if errors or not lines or (code and not any(map(_INSTRUCTION.match, lines))):
        failure = tr("{file} gave no listing. Its exit code is {code}.", file=tool.name, code=code)
        raise InputError(" ".join([failure, *(printable(line, 400) for line in errors or lines[-1:])]))
    return "\n".join(lines)


def file_for(image: Source) -> Source:
    """What a build saves beside the image. A failure is put there too, so that no older listing stays."""
    try:
        text = f"{_heading(image)}\n{disassemble(image.data)}\n"
    except InputError as error:
        text = f"// {error.reason}\n"
    return Source.of(_path_for(image), text)


def saved(image: Source) -> str | None:
    """What a build has saved, if it is of this very image."""
    path = _path_for(image)
    heading, _, rows = (Source.load(path).text if path.is_file() else "").partition("\n")
    return rows.rstrip() if heading == _heading(image) else None


def titled(rows: str) -> str:
    title = tr("The vendor's code. A real controller's breakpoint takes the number between underscores.")
    return f"// {title}\n{rows}"


def _tool() -> Path | None:
    folder = vendor.chosen_folder()
    return vendor.Tools.find(folder).disassembler if folder else None


def _path_for(image: Source) -> Path:
    return image.path.with_suffix(".lst")


def _heading(image: Source) -> str:
    return f"// DisassemblerMLK, SHA-256 {hashlib.sha256(image.data).hexdigest()}"
