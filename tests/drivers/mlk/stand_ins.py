"""Scripts that stand in for the vendor's tools."""

import sys

STAND_IN = r"""
import json, pathlib, sys
tool, arguments = pathlib.Path(sys.argv[0]), sys.argv[1:]
with tool.with_name("calls").open("a") as log:
    print(json.dumps([tool.stem, *arguments]), file=log)
if tool.stem == "DisassemblerMLK":
    image = pathlib.Path(arguments[0]).read_bytes()
    if image == b"junk":
        sys.exit("Error: unknown command")
    print(f"208 _748_ JMP_WA {len(image)}\r\nBits CMD high part is: < 0 >, low part is: < 36 >.")
    sys.exit()
if tool.stem == "LinkerIec611":
    pathlib.Path(arguments[1], arguments[4] + ".bin").write_bytes(b"vendor's code!")
    sys.exit()
unit = pathlib.Path(arguments[4])
text = b"" if unit.parent.name == "FB" else unit.with_suffix(".cst").read_bytes()
if b"complain" in text:
    sys.stdout.buffer.write("Compiling...\r\nError: Wrong address: ошибка\r\n".encode("cp866"))
elif b"note" in text:
    tool.with_name("_default_err").write_text("cannot open a file")
elif b"crash" in text:
    sys.exit(5)
else:
    pathlib.Path(arguments[1], unit.name + ".obj").write_text("object")
"""


def stand_ins(folder, *more):
    (folder / "Standart" / "FB").mkdir(parents=True, exist_ok=True)
    for name in ("CompilerST.exe", "LinkerIec611.exe", *more):
        (folder / name).write_text(f"#!{sys.executable} -S{STAND_IN}", "utf-8")
        (folder / name).chmod(0o755)
    return folder
