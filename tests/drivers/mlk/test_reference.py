from itertools import groupby

from app.drivers.mlk.language import datatypes
from app.drivers.mlk.language.blocks import BLOCKS
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.functions import CONVERSIONS, NUMBERED

FAMILIES = {
    datatypes.ANYTHING: "any type",
    datatypes.NUMBERS: "any number",
    datatypes.INTEGERS: "any integer",
    datatypes.REALS: "REAL or LREAL",
    datatypes.TEXTS: "STRING or WSTRING",
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def function_row(function):
    def spell(need):
        return (
            "T"
            if need is None
            else need.name.replace("ANY_INT", "any signed")
            if isinstance(need, DataType)
            else FAMILIES[need]
        )

    if function.sign:
        return f"`{function.signature}`", f"as `{function.sign}`", function.help
    types = f"{', '.join(map(spell, function.parameters.values()))} → {spell(function.result)}"
    shared = f"; T is {FAMILIES[function.families]}" if None in function.parameters.values() else ""
    return f"`{function.signature}`", types + shared, function.help


def members(named):
    groups = groupby(named, named.get)
    return "; ".join(f"{', '.join(names)} : {kind.name}" for kind, names in groups)


def test_the_library_page(generated_page):
    whole = (Family.BIT, Family.SIGNED, Family.UNSIGNED, Family.DURATION)
    types = [
        (k.name, k.size, "{}…{}".format(*k.limits) if k.family in whole else "") for k in datatypes.TYPES
    ]
    blocks = [
        (block.name, members(block.inputs), members(block.outputs), block.help) for block in BLOCKS.values()
    ]
    numeric = ", ".join(kind.name for kind in datatypes.NUMERIC_TYPES)
    sections = [
        "# ПИКОН-МИКРО: types, functions and blocks",
        "It is generated from the compiler's tables. See also [mlk-language.md](mlk-language.md).",
        "## Types",
        table(("Type", "Bytes", "Range"), types),
        "## Conversions",
        f"`A_TO_B(IN)` exists for each A and B of {numeric}. {CONVERSIONS[0].help}",
        "## Functions",
        table(("Function", "Types", "What it does"), map(function_row, NUMBERED)),
        "## Blocks",
        table(("Block", "Inputs", "Outputs", "What it does"), blocks),
    ]
    generated_page("docs/mlk-library.md", "\n\n".join(sections) + "\n")
