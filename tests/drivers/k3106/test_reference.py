"""The reference page is made from the instruction table."""

from app.drivers.k3106.language.instructions import GROUPS, MISPRINTS
from app.drivers.k3106.language.operands import KINDS

HEAD = """\
# К-3106 instructions

Generated from the instruction table. [The language](k3106-language.md) has the syntax.
"""


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def test_the_instruction_reference(generated_page):
    parts = [HEAD.strip()]
    for title, group in GROUPS.items():
        rows = [[f"`{item.syntax}`", item.summary, item.flags] for item in group]
        parts += [f"## {title}", table(["Instruction", "What it does", "Flags"], rows)]
    names = {}
    for name, kind in KINDS.items():
        names.setdefault((kind.meaning, kind.span), []).append(f"`{name}`")
    operands = [[", ".join(spelled), *kind] for kind, spelled in names.items()]
    parts += ["## Operands", table(["Operand", "Meaning", "Values"], operands)]
    misprints = [[f"`{printed}`", f"`{meant}`"] for printed, meant in MISPRINTS.items()]
    parts += [
        "## The manual's misprints",
        "These are accepted with a warning. `addrnc` is accepted for `addrrnc` with none.",
        table(["Printed", "Taken as"], misprints),
    ]
    generated_page("docs/k3106-instructions.md", "\n\n".join(parts) + "\n")
