"""Why a line is not TOML, in the words of one who typed it in Word or in a Russian spreadsheet."""

import re

from app.core.files.diagnostics import find_lookalike
from app.i18n import N_, tr

_STRING_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""")

# Each is sought outside strings and comments. The first that is found is told, so the surest come first.
_SLIPS = (
    (r"[«»“”„‘’]", N_('{found} is a typographic quote. Put text between straight ones: "…".')),
    (r"[–—−](?=\s*\d)", N_("“{found}” is a dash. Type the plain minus: -.")),
    (r"(?<==)\s*[-+]?\d+,\d+(?=\s*($|[,}]))", N_("{found} has a decimal comma. This file needs a point.")),
    (r"(?<==)\s*\d{1,3}( \d{3})+\s*$", N_("{found} has a space in it. Write the digits together.")),
    (r"(?<=[=,\[])\s*0\d+\b(?![-:])", N_("{found} begins with a zero. Leave it out, or write 0x for hex.")),
    (r"\b(True|False|TRUE|FALSE)\b", N_("Write {found} in small letters.")),
    (r"//|^\s*;|(?<=\s);", N_("A comment begins with #, not with {found}.")),
    (r"^\s*[\w.-]+\s*:", N_("Put = between a key and its value.")),
    (r"(?<==)\s*(?!true\b|false\b)[^\W\d_][^=]*$", N_('Put the text {found} between quotes: "…".')),
)
_BACKSLASH = N_("A backslash in double quotes is special. Write / or \\\\, or use single quotes.")
# By how tomllib's own message begins.
_CAUSES = {
    "Unescaped '\\'": _BACKSLASH,
    "Invalid hex value": _BACKSLASH,
    "Cannot overwrite": N_("This key is given twice."),
    "Duplicate inline": N_("This key is given twice."),
    "Cannot declare": N_("This table is given twice."),
    "Illegal character '\\n'": N_("The closing quote is missing."),
    "Unterminated string": N_("The closing quote is missing."),
    "Unclosed": N_("A comma or a closing bracket is missing."),
    "Expected ']": N_("A comma or a closing bracket is missing."),
    "Expected '='": N_("Put = between a key and its value."),
    "Expected newline": N_("Something follows the value on its line."),
    "Invalid value": N_("A value is expected here."),
    "Invalid statement": N_("A key or a [table] is expected here."),
}
_DECIMAL_COMMA_IN_LIST = re.compile(r"\[[^\]]*?(?<![\d.])(\d+,\d+)(?![\d.])")


def explain(line: str, column: int, cause: str) -> str:
    """`column` and `cause` are what tomllib said."""
    bare = _outside_strings(line)
    for pattern, message in _SLIPS:
        if found := re.search(pattern, bare):
            return tr(message, found=found[0].strip())
    if lookalike := find_lookalike(line[column - 1 : column]):
        return lookalike[1]
    known = (message for beginning, message in _CAUSES.items() if cause.startswith(beginning))
    return tr(next(known, "")) or f"{cause}."


def comma_in_list(line: str) -> str:
    """`[0,44, 0,88]` is sound TOML of four numbers. This is the remark on it, or empty."""
    found = _DECIMAL_COMMA_IN_LIST.search(_outside_strings(line))
    return tr("{found} is read as two numbers. A fraction needs a point.", found=found[1]) if found else ""


def _outside_strings(line: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', line)
