"""What IEC 61131-3 and CODESYS have and this dialect lacks, each with the way round it."""

from app.i18n import N_, tr

# Types that have another name here.
STAND_INS = {"USINT": "BYTE", "UINT": "WORD", "UDINT": "DWORD", "ULINT": "LWORD", "BIT": "BOOL"}
# Operators, and how they are written here.
OPERATORS = {"AND": "&", "OR": "|", "XOR": "^", "MOD": "%", "==": "=", "!=": "<>"}
LAZY_OPERATORS = {"AND_THEN": "&&", "OR_ELSE": "||"}
# Keywords as other languages spell them.
KEYWORDS = {f"END{word}": f"END_{word}" for word in ("IF", "CASE", "FOR", "WHILE", "REPEAT", "VAR")}
KEYWORDS |= {"ELSEIF": "ELSIF", "BREAK": "EXIT"}
SECTIONS = ("VAR_TEMP", "VAR_STAT", "VAR_INST", "VAR_CONFIG")

STRUCTURES = N_("This language has no structures. Declare each field as a variable of its own.")
ENUMERATIONS = N_("This language has no enumerations. Use an INT, and name its values in VAR CONSTANT.")
OWN_TYPES = N_("This language has no types of your own. Use the standard type itself.")
ARRAYS = N_("This language has no arrays. Use separate variables, and choose among them with MUX or CASE.")
LENGTHS = N_("This language has no string lengths: every string holds 80 characters. Leave the length out.")
SUBRANGES = N_("This language has no subranges. Use the plain type, and keep a value in range with LIMIT.")
BLOCK_PRESETS = N_("An instance takes no initial values. Give its inputs in the call.")
FREE_ADDRESSES = N_("This language has no addresses that are assigned later. Give the address in full.")
QUALIFIED_NAMES = N_(
    "This language has no enumerations, structures or named lists of globals. "
    "Declare a plain variable or constant, and write its name alone."
)
UNKNOWN_TYPES = N_(
    "If it is a structure or an enumeration, use separate variables, or an INT with constants."
)

_POINTERS = N_("This language has no pointers or references. Pass the variable in VAR_IN_OUT.")
_OBJECTS = N_("This language has no {name}. Make it a function or a block, in files of its own.")
_INHERITANCE = N_("This language has no {name}. Hold an instance of the other block, and call it.")
_BY_WORD = {
    **dict.fromkeys(("STRUCT", "UNION"), STRUCTURES),
    "ARRAY": ARRAYS,
    **dict.fromkeys(("POINTER", "REFERENCE", "REF_TO", "ADR", "REF"), _POINTERS),
    **dict.fromkeys(("METHOD", "PROPERTY", "ACTION", "INTERFACE", "CLASS", "NAMESPACE"), _OBJECTS),
    **dict.fromkeys(("EXTENDS", "IMPLEMENTS", "SUPER"), _INHERITANCE),
    **dict.fromkeys(
        ("CONFIGURATION", "RESOURCE", "TASK", "VAR_CONFIG"),
        N_("This language has no {name}. The one PROGRAM repeats for ever, and gives its addresses with AT."),
    ),
    **dict.fromkeys(
        ("STEP", "INITIAL_STEP", "TRANSITION"),
        N_("This language has no sequential charts. Keep the step's number in an INT, and use CASE."),
    ),
    "VAR_TEMP": N_("This language has no {name}. Use VAR, and assign each variable before it is read."),
    **dict.fromkeys(
        ("VAR_STAT", "VAR_INST"),
        N_("This language has no {name}. Use a block's VAR, or a global variable through VAR_EXTERNAL."),
    ),
    "PERSISTENT": N_("This language has no {name}. Use RETAIN."),
    **dict.fromkeys(
        ("R_EDGE", "F_EDGE"), N_("This language has no {name}. Pass the input through R_TRIG or F_TRIG.")
    ),
    "CONTINUE": N_("This language has no {name}. Put the rest of the loop's body in an IF."),
    **dict.fromkeys(("JMP", "GOTO"), N_("This language has no jumps. Use IF, a loop with EXIT, or RETURN.")),
    **dict.fromkeys(("CHAR", "WCHAR"), N_("This language has no {name}. Use STRING, or BYTE for a code.")),
    **dict.fromkeys(
        ("LTIME", "LDATE", "LTOD", "LDT", "LTIME_OF_DAY", "LDATE_AND_TIME", "LTON", "LTOF", "LTP"),
        N_("This language has no {name}. Leave out the L: times count in milliseconds."),
    ),
    **dict.fromkeys(
        ("CTU_INT", "CTD_INT", "CTUD_INT", "TON_TIME", "TOF_TIME", "TP_TIME"),
        N_("This language has no {name}. Leave out the type at its end."),
    ),
    "SEMA": N_("This language has no {name}. Use SR."),
    "BLINK": N_("This language has no {name}. Let two TON timers start each other."),
    **dict.fromkeys(("EN", "ENO"), N_("This language has no {name}. Put the call in an IF.")),
    "SIZEOF": N_("This language has no {name}. Write the number."),
    "ATAN2": N_("This language has no {name}. Use ATAN(y / x), and choose the quadrant with IF."),
    "TIME": N_("This language has no system time. Read the ET of a TON that runs from the start."),
}


def way_round(word: str) -> str:
    """Empty for a word that is not known from other dialects."""
    name = word.upper()
    if name in STAND_INS:
        return instead(word, STAND_INS[name])
    if name.startswith(("CTU_U", "CTD_U", "CTUD_U")) and (kind := name.partition("_")[2]) in STAND_INS:
        return instead(word, name.replace(kind, STAND_INS[kind]))
    return tr(_BY_WORD[name], name=name) if name in _BY_WORD else ""


def instead(name: str, other: str) -> str:
    return tr("This language has no {name}. Use {other}.", name=name, other=other)
