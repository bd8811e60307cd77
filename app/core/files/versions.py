"""The format version that our TOML files carry."""

from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import Source
from app.i18n import tr


def require_format(found: object, newest: int, source: Source) -> None:
    if type(found) is not int or found < 1:
        message = tr("The file must start with “format = {newest}”.", newest=newest)
    elif found > newest:
        message = tr(
            "The file has format {found}, and this Naladka reads formats up to {newest}. Update Naladka.",
            found=found,
            newest=newest,
        )
    else:
        return
    raise BrokenFile(toml_text.located([Diagnostic("FORMAT", message, key=("format",))], source))
