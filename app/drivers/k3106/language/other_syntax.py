"""Comments and definitions as C and other assemblers write them, which the vendor's k3106.inc may use."""

import re

from app.drivers.k3106.language.expressions import NAME

_TEXT_OR_COMMENT = re.compile(r'(?P<kept>"[^"\n]*"|;[^\n]*)|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_EQUATE = re.compile(
    rf"^[ \t]*(?:#define[ \t]+)?({NAME})(?:[ \t]+equ[ \t]|[ \t]*=)", re.IGNORECASE | re.MULTILINE
)


def in_our_syntax(text: str) -> str:
    """Each line keeps its number."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: found["kept"] or "\n" * found[0].count("\n") or " ", text)
    return _EQUATE.sub(r"#define \1 ", bare)
