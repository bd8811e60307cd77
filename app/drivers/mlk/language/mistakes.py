"""How a stage of the compiler gives up."""

from app.i18n import tr


class Malformed(Exception):
    """A literal, a name or an address is wrong. The lexer knows where it stands."""

    def __init__(self, code: str, message: str, **fields: object) -> None:
        super().__init__(tr(message, **fields))
        self.code = code


class GivenUp(Exception):
    """A file is beyond a limit. That has been reported, and the rest of the file is not read."""
