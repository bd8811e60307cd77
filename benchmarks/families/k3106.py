from benchmarks.family import Family, Files, Wire

_HEAD = "#include k3106.inc\n start_task 1, one\n start_task 2, two\n start_task 3, three\n end_main_task\n"

_WAITING = f"""{_HEAD}
one     incr 0
        out DOUT0, TOGGLE
        SFTStrt 1, d'1000'
        SFWtTmr 1
        jmp one
two     SFledinv 1
        SFTStrt 2, d'500'
look    SFTStat 2
        jnz look
        jmp two
three   SFTStrt 3, d'50'
held    jinclr 0, three
        SFTStat 3
        jnz held
        out DOUT1, SET
        jmp three
end
"""

_BUSY = f"""{_HEAD}
one     incr 0
        addrrnc 1, 1, 0
        xorrr 2, 1
        jmp one
two     call mix
        cmplgt 4, 0x8000
        btgl 5, 3
        jmp two
mix     mullr 3, 2, d'31'
        return
three   movrdi 6
        rlnc 7, 1
        movRM 8, 6
        jmp three
end
"""

# 19 bytes of code.
_PIECE = """\
#define r{n} {address:#x}
l{n}    addlrnc r{n}, r{n}, d'{n}' + 1
        jeqrl r{n}, 0, l{n}
        movlr r{n}, 0
"""
_PIECE_SIZE = 19


def _filling(share: float) -> Files:
    pieces = (_PIECE.format(n=n, address=n) for n in range(int(share * (0x4000 - 3)) // _PIECE_SIZE))
    return {"full.asm": f"#include k3106.inc\n{''.join(pieces)} jmp l0\nend\n"}


# The manual gives no service protocol, so the least is that of Modbus reads of the same bytes: a request of
# 8 bytes, and a reply of 5 and up to 250. Each serial port has 9 bytes, and each LAN port 15 and two tables
# of 256 bits.
_SETTINGS, _PROGRAM = 2 * (9 + 15 + 2 * 32), (0x4000 - 3) // _PIECE_SIZE * _PIECE_SIZE + 3


def _least(size: int) -> Wire:
    reads = -(-size // 250)
    return Wire(size + 13 * reads, 2 * reads)


FAMILY = Family(
    model="k3106",
    least={"settings": _least(_SETTINGS), "program": _least(_PROGRAM)},
    content=_filling(1),
    waiting={"waiting.asm": _WAITING},
    busy={"busy.asm": _BUSY},
    filling=_filling,
)
