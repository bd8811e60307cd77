"""Plain stand-ins for the typographic signs that a console's code page lacks."""

_STAND_INS = str.maketrans(
    {
        **dict.fromkeys("“”„«»", '"'),
        **dict.fromkeys("‘’", "'"),
        **dict.fromkeys("—–−", "-"),
        "…": "...",
        "→": "->",
        "←": "<-",
        "↑": "^",
        "↓": "v",
        "×": "x",
        "≠": "<>",
        "≤": "<=",
        "≥": ">=",
        "≈": "~",
        "±": "+/-",
        "µ": "u",
        "²": "2",
        "³": "3",
        "•": "*",
        "✓": "+",
        "☐": "[ ]",
        "\u202f": " ",
    }
)


def in_plain_signs(text: str) -> str:
    return text.translate(_STAND_INS)
