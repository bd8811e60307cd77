"""The family's commands that need no device."""

from app.core.documents.columns import aligned
from app.core.files.source import Source
from app.core.plugins.loading import load
from app.core.plugins.options import Options
from app.core.plugins.part import Context
from app.drivers.mlk import (
    FOLDER,
    FOR_EMULATOR,
    FORGET,
    PLUGIN,
    PROGRAM_FILE,
    provisional,
    vendor,
    vendor_listing,
)
from app.drivers.mlk.language import listing
from app.drivers.mlk.program import Program
from app.errors import InputError
from app.i18n import tr


def st_listing(given: Options) -> str:
    """Of the code that a real controller would get, if there is any."""
    program = _program(given)
    if program.build is None and not provisional.is_ours(program.data):
        return vendors_listing(Source(PROGRAM_FILE.of(given), program.data))
    if program.build is None:
        return disassemble(program.data)
    images = (vendor.built_image(program.build, model.id) for model in PLUGIN.models)
    image = None if FOR_EMULATOR.of(given) else next(filter(None, images), None)
    return vendors_listing(image) if image else listing.listing(program.build)


def vendors_listing(image: Source) -> str:
    return vendor_listing.titled(vendor_listing.saved(image) or vendor_listing.disassemble(image.data))


def st_map(given: Options) -> str:
    build = _program(given).build
    if build is None:
        raise InputError(tr("An image has no names. Give the program's source."))
    grid = listing.memory_map(build)
    return "\n".join(aligned([grid.header, *grid.rows]))


def vendor_tools(given: Options) -> str:
    if FOLDER.of(given) or FORGET.of(given):
        vendor.choose_folder(FOLDER.of(given))
    if folder := vendor.chosen_folder():
        return tr("Build also runs the vendor's tools in {folder}.", folder=folder)
    return tr("The vendor's tools are not set, so Build makes an image for the emulator only.")


def disassemble(data: bytes) -> str:
    try:
        return listing.disassemble(provisional.unpack_image(data))
    except provisional.Unrunnable:
        raise InputError(
            tr("This is no sound image of Naladka's, and the vendor's code is not documented.")
        ) from None


def _program(given: Options) -> Program:
    program: Program = load(PLUGIN.models[0].part("program"), PROGRAM_FILE.of(given), Context(given))
    return program
