"""The ПИКОН-МИКРО."""

from benchmarks.family import Family, Files, Wire

_HEADER = """PROGRAM Bench
VAR
    Key AT %MX4098.0 : BOOL;
    Lamp AT %MX4100.0 : BOOL;
    Level AT %MW4096 : WORD;
    Pulse : TP;
    i, n : INT;
    Sum : DINT;
    Mean : REAL;
END_VAR
"""
_WAITING = """Pulse(IN := TRUE, PT := T#5s);
WHILE Pulse.Q & !Key DO
    Pulse();
END_WHILE;
Pulse(IN := FALSE);
Lamp := !Lamp;
"""
_BUSY = """FOR i := 1 TO 100 DO
    Sum := Sum + INT_TO_DINT(i * i % 7);
    IF Sum & 1 THEN
        Mean := Mean * 0.9 + WORD_TO_REAL(Level);
    END_IF;
END_FOR;
"""
# Nine instructions.
_PIECE = "IF n > {0} & Key THEN\n    i := i + n * {0} - 1;\nEND_IF;\n"
_UNUSED = "Pulse(); Lamp := Key; Sum := 1; Mean := WORD_TO_REAL(Level);\n"


def _files(body: str) -> Files:
    return {"Bench.cst": body, "Bench.h": _HEADER}


def _filling(share: float) -> Files:
    """The manual promises room for 8000 instructions."""
    return _files(_UNUSED + "".join(map(_PIECE.format, range(1, round(887 * share)))))


# The image is 32 bytes of header and 8000 instructions of 4 bytes, the last of them the jump back.
_CONTENT = _files("i := n + 1 - i;\n" * 1999 + "i := n + 1;\n")
_REGISTERS = (32 + 4 * 8000) // 2
_REQUESTS = -(-_REGISTERS // 125)

FAMILY = Family(
    model="mlk10",
    least={"program": Wire(bytes=2 * _REGISTERS + (8 + 5) * _REQUESTS, frames=2 * _REQUESTS)},
    content=_CONTENT,
    waiting=_files(_WAITING),
    busy=_files(_BUSY),
    filling=_filling,
)
