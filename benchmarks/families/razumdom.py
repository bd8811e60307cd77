from benchmarks.family import Family, Files, Wire

# A read of n registers is a request of 8 bytes and a reply of 5 + 2n. A gap between registers is read
# through where that is cheaper than two more frames.
# Six scenes span 113 registers, and seven would pass the limit of 125.
_SCENES = [113] * 21 + [33]
# HR0…27, HR40…63, HR75…92, HR2908, and the two logins without their passwords.
_SETTINGS = [28, 24, 18, 1, 36, 36]

_WAITING = """\
THRS COIL1 = 0 or 1, In IR11 th HR82 ± 20 inv 0
TRG COIL2 = 0 or 1, In DI1 th 1; t=2
KDB DI2 = 10dsec -> COIL3 -> COIL4
PID COIL5, Meas IR12, Set HR83 (KP=1, KI=2, KD=3, T=1)
RTC MINUTELY, D=0, H=0:0:30 TO COIL6 = 1
MATH IR21 = TIMER0
TIM 0 = 10 TO CALL 100
99: GOTO 0
MATH IR20++
MATH COIL8 = IR20 & 1
RETURN
"""
_BUSY = """\
FOR (IR35 = 103 TO 147) GOTO 5
MATH IR55 = IR55 + 25
PTRW IR[IR35] = IR55
IF (IR55 > 0) THEN COIL9 = 1 ELSE COIL9 = 0
GOTO 0
MATH IR56++
GOTO 0
"""
_MIX = (
    "MATH IR{register} = IR11 * {number}",
    "IF (IR{register} > HR82) THEN IR20 = 1 ELSE IR20 = 0",
    "THRS IR{register} = 0 or 1, In IR12 th HR83 ± 5 inv 0",
    "TIM 3 = 50 TO GOTO {number}",
)


def _reads(counts: list[int]) -> Wire:
    return Wire(sum(13 + 2 * count for count in counts), 2 * len(counts))


def _filling(share: float) -> Files:
    lines = (_MIX[n % len(_MIX)].format(register=100 + n, number=n) for n in range(round(128 * share)))
    return {"filling.scn": "\n".join(lines)}


FAMILY = Family(
    model="drm88er",
    least={"scenes": _reads(_SCENES), "settings": _reads(_SETTINGS)},
    waiting={"waiting.scn": _WAITING},
    busy={"busy.scn": _BUSY},
    filling=_filling,
)
