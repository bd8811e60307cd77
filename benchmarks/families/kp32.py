from app.folders import RESOURCES
from benchmarks.family import Family, Files, Wire

_WASH = (RESOURCES / "demo" / "kp32" / "wash.kp").read_text("utf-8")
_FOR_EVER = "FOR C1 TIMES 9999\nFOR C2 TIMES 9999\nSET 1 FOR 0.1s\nSET 2 FOR 0.1s\nNEXT C2\nNEXT C1\nEND\n"
# Crossed loops with no state in them are the only way for this switch never to wait.
_CROSSED = "FOR C1 TIMES 1\nFOR C2 TIMES 9999\nNEXT C1\nFOR C1 TIMES 9999\nNEXT C2\nNEXT C1\n"
_SPINNING = f"FOR C3 TIMES 9999\nFOR C4 TIMES 9999\n{_CROSSED}NEXT C4\nNEXT C3\nEND\n"


def _filling(share: float) -> Files:
    return {"a.kp": "".join(f"SET {n % 32 + 1} FOR 1s\n" for n in range(round(200 * share) - 1)) + "END\n"}


FAMILY = Family(
    model="kp32",
    # "CRI\r" for each line. A state comes back in 22 bytes, the two FORs in 9 and the two NEXTs in 4.
    least={"program": Wire(200 * 4 + 196 * 22 + 2 * 9 + 2 * 4, 400)},
    content={"wash.kp": _WASH},
    waiting={"a.kp": _FOR_EVER},
    busy={"a.kp": _SPINNING},
    filling=_filling,
    slowest=Family(
        model="kp32", least={"program": Wire(200 * (4 + 22), 400)}, content=_filling(1), waiting={}
    ),
)
