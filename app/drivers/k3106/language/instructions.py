"""The 97 instructions. This table drives the assembler, the disassembler, the machine, the help and the docs.

An `effect` is Python that the machine compiles. It sees its operands by name, and also:

    m       the data memory          t       the task: its flags, its stack and its arithmetic
    io      the machine              now     the time, in microseconds
    board   inputs and outputs       links   buffers and sockets

To jump, it returns an address. `following` is the next instruction's, and `beyond` the one after that.
"""

from dataclasses import dataclass
from functools import cached_property

from app.drivers.k3106.language.operands import KINDS, Kind, Role
from app.i18n import N_


@dataclass(frozen=True, eq=False)
class Instruction:
    name: str
    signature: str
    flags: str
    summary: str
    effect: str

    @cached_property
    def operands(self) -> tuple[str, ...]:
        return tuple(self.signature.split())

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(KINDS[name] for name in self.operands)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(name for name in self.operands if KINDS[name].role is Role.LABEL)

    @property
    def syntax(self) -> str:
        return f"{self.name} {', '.join(self.operands)}".strip()

    @property
    def skips(self) -> bool:
        return "beyond" in self.effect

    @property
    def only_jumps(self) -> bool:
        """It changes nothing but the task's place."""
        return self.effect.endswith(("return label", "return t.pc")) or "links.branch" in self.effect


_ZN, _ALL = "Z N", "Z N C OV"
_TCP = "lan socket ip tcp_port status unit"

# fmt: off
_TABLE = {
    N_("Tasks, timers and LEDs"): [
        ("start_task", "task label", "", N_("Start the task at the label."), "io.start_task(task, label)"),
        ("end_main_task", "", "", N_("End the system task."), "io.end_main_task()"),
        ("SFTStrt", "timer time", "", N_("Start the timer afresh."), "io.start_timer(timer, time, now)"),
        ("SFTStat", "timer", "Z", N_("Set Z if the timer has run out."), "t.z = now >= io.timers[timer][1]"),
        ("SFWtTmr", "timer", "", N_("Hold the task until the timer runs out."),
            "if now < io.timers[timer][1]: return t.pc"),
        ("SFledon", "led", "", N_("Turn the LED on."), "board.leds |= 1 << led"),
        ("SFledoff", "led", "", N_("Turn the LED off."), "board.leds &= ~(1 << led)"),
        ("SFledinv", "led", "", N_("Toggle the LED."), "board.leds ^= 1 << led"),
    ],
    N_("Serial ports and Modbus TCP"): [
        ("SFRdreg", "port buf spath path func offset nreg", "",
            N_("Ask a slave for registers. The reply goes to the buffer."),
            "links.read(port, buf, path, func, offset, nreg)"),
        ("SFWrreg", "port buf spath path offset source nreg", "", N_("Write registers to a slave."),
            "links.write(port, buf, path, offset, source, nreg)"),
        ("SFWrData", "port buf source nbyte", "",
            N_("Send a frame from memory, high byte first. The CRC is added."),
            "links.send(port, buf, source, nbyte)"),
        ("SFBufstat", "buf status", "",
            N_("Get the buffer's status: NOT_COMPLETE, NO_ANSWER_TIMEOUT, ERROR_ANSWER or CONNECT."),
            "m[status] = links.statuses[buf]"),
        ("SFBufStor", "buf target skip count", "", N_("Copy the reply from the buffer to memory."),
            "links.store(buf, target, skip, count)"),
        ("jbstat", "buf busy timeout exception done", "", N_("Jump by the buffer's status."),
            "return links.branch(buf, (busy, timeout, exception, done), following)"),
        ("SF_TCPRdreg", f"{_TCP} func offset nreg target", "",
            N_("Read registers of a Modbus TCP server into memory."),
            "links.read_tcp(lan, status, unit, func, offset, nreg, target)"),
        ("SF_TCPWrreg", f"{_TCP} write_func offset nreg source", "",
            N_("Write registers to a Modbus TCP server."),
            "links.write_tcp(lan, status, unit, offset, nreg, source)"),
    ],
    N_("Bitwise logic"): [
        ("andlr", "reg literal", _ZN, "reg ← reg AND literal", "m[reg] = t.logic(m[reg] & literal)"),
        ("andrr", "reg1 reg2", _ZN, "reg1 ← reg1 AND reg2", "m[reg1] = t.logic(m[reg1] & m[reg2])"),
        ("andrlr", "reg1 reg2 literal", _ZN, "reg1 ← reg2 AND literal",
            "m[reg1] = t.logic(m[reg2] & literal)"),
        ("andrrr", "reg1 reg2 reg3", _ZN, "reg1 ← reg2 AND reg3", "m[reg1] = t.logic(m[reg2] & m[reg3])"),
        ("orlr", "reg literal", _ZN, "reg ← reg OR literal", "m[reg] = t.logic(m[reg] | literal)"),
        ("orrr", "reg1 reg2", _ZN, "reg1 ← reg1 OR reg2", "m[reg1] = t.logic(m[reg1] | m[reg2])"),
        ("orrlr", "reg1 reg2 literal", _ZN, "reg1 ← reg2 OR literal", "m[reg1] = t.logic(m[reg2] | literal)"),
        ("orrrr", "reg1 reg2 reg3", _ZN, "reg1 ← reg2 OR reg3", "m[reg1] = t.logic(m[reg2] | m[reg3])"),
        ("xorlr", "reg literal", _ZN, "reg ← reg XOR literal", "m[reg] = t.logic(m[reg] ^ literal)"),
        ("xorrr", "reg1 reg2", _ZN, "reg1 ← reg1 XOR reg2", "m[reg1] = t.logic(m[reg1] ^ m[reg2])"),
        ("xorrlr", "reg1 reg2 literal", _ZN, "reg1 ← reg2 XOR literal",
            "m[reg1] = t.logic(m[reg2] ^ literal)"),
        ("xorrrr", "reg1 reg2 reg3", _ZN, "reg1 ← reg2 XOR reg3", "m[reg1] = t.logic(m[reg2] ^ m[reg3])"),
    ],
    N_("Arithmetic"): [
        ("addlrnc", "reg1 reg2 literal", _ALL, "reg1 ← reg2 + literal",
            "m[reg1] = t.add(m[reg2], literal, 0)"),
        ("addrrnc", "reg1 reg2 reg3", _ALL, "reg1 ← reg2 + reg3", "m[reg1] = t.add(m[reg2], m[reg3], 0)"),
        ("addlrc", "reg1 reg2 literal", _ALL, "reg1 ← reg2 + literal + C",
            "m[reg1] = t.add(m[reg2], literal, t.c)"),
        ("addrrc", "reg1 reg2 reg3", _ALL, "reg1 ← reg2 + reg3 + C",
            "m[reg1] = t.add(m[reg2], m[reg3], t.c)"),
        ("sublrnc", "reg1 reg2 literal", _ALL, "reg1 ← reg2 − literal",
            "m[reg1] = t.add(m[reg2], literal ^ 0xFFFF, 1)"),
        ("subrrnc", "reg1 reg2 reg3", _ALL, "reg1 ← reg2 − reg3",
            "m[reg1] = t.add(m[reg2], m[reg3] ^ 0xFFFF, 1)"),
        ("sublrc", "reg1 reg2 literal", _ALL, "reg1 ← reg2 − literal − NOT C",
            "m[reg1] = t.add(m[reg2], literal ^ 0xFFFF, t.c)"),
        ("subrrc", "reg1 reg2 reg3", _ALL, "reg1 ← reg2 − reg3 − NOT C",
            "m[reg1] = t.add(m[reg2], m[reg3] ^ 0xFFFF, t.c)"),
        ("mullr", "reg1 reg2 literal", "Z", N_("reg2 × literal: the high word to reg1, the low to reg1+1."),
            "m[reg1], m[reg1 + 1] = t.multiply(m[reg2], literal)"),
        ("mulrr", "reg1 reg2 reg3", "Z", N_("reg2 × reg3: the high word to reg1, the low to reg1+1."),
            "m[reg1], m[reg1 + 1] = t.multiply(m[reg2], m[reg3])"),
        ("divlr", "reg1 reg2 literal", "Z",
            N_("reg2 / literal: the quotient to reg1, the remainder to reg1+1."),
            "m[reg1], m[reg1 + 1] = t.divide(m[reg2], literal)"),
        ("divrr", "reg1 reg2 reg3", "Z", N_("reg2 / reg3: the quotient to reg1, the remainder to reg1+1."),
            "m[reg1], m[reg1 + 1] = t.divide(m[reg2], m[reg3])"),
        ("incr", "reg", _ALL, "reg ← reg + 1", "m[reg] = t.add(m[reg], 1, 0)"),
        ("decr", "reg", _ALL, "reg ← reg − 1", "m[reg] = t.add(m[reg], 0xFFFF, 0)"),
        ("not", "reg", _ZN, "reg ← NOT reg", "m[reg] = t.logic(m[reg] ^ 0xFFFF)"),
        ("neg", "reg", _ALL, "reg ← 0 − reg", "m[reg] = t.add(0, m[reg] ^ 0xFFFF, 1)"),
    ],
    N_("Shifts and bits"): [
        ("rlc", "reg n", "Z N C", N_("Rotate left through C."), "m[reg] = t.rotate_with_carry(m[reg], n)"),
        ("rrc", "reg n", "Z N C", N_("Rotate right through C."), "m[reg] = t.rotate_with_carry(m[reg], -n)"),
        ("rlnc", "reg n", _ZN, N_("Rotate left."), "m[reg] = t.rotate(m[reg], n)"),
        ("rrnc", "reg n", _ZN, N_("Rotate right."), "m[reg] = t.rotate(m[reg], -n)"),
        ("shl", "reg n", _ZN, N_("Shift left, filling with zeros."),
            "m[reg] = t.logic(m[reg] << n & 0xFFFF)"),
        ("shr", "reg n", _ZN, N_("Shift right, filling with zeros."), "m[reg] = t.logic(m[reg] >> n)"),
        ("swapr", "reg", "", N_("Swap the two bytes."), "m[reg] = m[reg] >> 8 | m[reg] << 8 & 0xFFFF"),
        ("bset", "reg bit", "", N_("Set the bit."), "m[reg] |= 1 << bit"),
        ("bclr", "reg bit", "", N_("Clear the bit."), "m[reg] &= ~(1 << bit)"),
        ("btgl", "reg bit", "", N_("Toggle the bit."), "m[reg] ^= 1 << bit"),
        ("bcopy", "reg1 bit1 reg2 bit2", "", N_("Copy bit2 of reg2 to bit1 of reg1."),
            "m[reg1] = m[reg1] & ~(1 << bit1) | (m[reg2] >> bit2 & 1) << bit1"),
    ],
    N_("Moving data"): [
        ("movlr", "reg literal", "", "reg ← literal", "m[reg] = literal"),
        ("movrr", "reg1 reg2", "", "reg1 ← reg2", "m[reg1] = m[reg2]"),
        ("movMR", "reg1 reg2", "", N_("Copy reg2 to the register whose address is in reg1."),
            "m[m[reg1]] = m[reg2]"),
        ("movRM", "reg1 reg2", "", N_("Copy the register whose address is in reg2 to reg1."),
            "m[reg1] = m[m[reg2]]"),
    ],
    N_("Jumps and calls"): [
        ("call", "label", "", N_("Call a subroutine."), "return t.call(label, following)"),
        ("return", "", "", N_("Return from a subroutine."), "return t.leave()"),
        ("jmp", "label", "", N_("Jump to the label."), "return label"),
        ("jz", "label", "", N_("Jump if Z is set."), "if t.z: return label"),
        ("jnz", "label", "", N_("Jump if Z is clear."), "if not t.z: return label"),
        ("jc", "label", "", N_("Jump if C is set: a carry, or no borrow."), "if t.c: return label"),
        ("jnc", "label", "", N_("Jump if C is clear: no carry, or a borrow."), "if not t.c: return label"),
        ("jn", "label", "", N_("Jump if N is set."), "if t.n: return label"),
        ("jnn", "label", "", N_("Jump if N is clear."), "if not t.n: return label"),
        ("jbs", "label reg bit", "", N_("Jump if the bit is set."), "if m[reg] >> bit & 1: return label"),
        ("jbc", "label reg bit", "", N_("Jump if the bit is clear."),
            "if not m[reg] >> bit & 1: return label"),
        ("jeqrr", "reg1 reg2 label", "", N_("Jump if reg1 = reg2."), "if m[reg1] == m[reg2]: return label"),
        ("jneqrr", "reg1 reg2 label", "", N_("Jump if reg1 ≠ reg2."), "if m[reg1] != m[reg2]: return label"),
        ("jeqrl", "reg literal label", "", N_("Jump if reg = literal."),
            "if m[reg] == literal: return label"),
        ("jneqrl", "reg literal label", "", N_("Jump if reg ≠ literal."),
            "if m[reg] != literal: return label"),
    ],
    N_("Skipping the next instruction"): [
        ("cmpleq", "reg literal", "", N_("Skip if reg = literal."), "if m[reg] == literal: return beyond"),
        ("cmplneq", "reg literal", "", N_("Skip if reg ≠ literal."), "if m[reg] != literal: return beyond"),
        ("cmplgt", "reg literal", "", N_("Skip if reg > literal."), "if m[reg] > literal: return beyond"),
        ("cmpllt", "reg literal", "", N_("Skip if reg < literal."), "if m[reg] < literal: return beyond"),
        ("cmpreq", "reg1 reg2", "", N_("Skip if reg1 = reg2."), "if m[reg1] == m[reg2]: return beyond"),
        ("cmprneq", "reg1 reg2", "", N_("Skip if reg1 ≠ reg2."), "if m[reg1] != m[reg2]: return beyond"),
        ("cmprgt", "reg1 reg2", "", N_("Skip if reg1 > reg2."), "if m[reg1] > m[reg2]: return beyond"),
        ("cmprlt", "reg1 reg2", "", N_("Skip if reg1 < reg2."), "if m[reg1] < m[reg2]: return beyond"),
    ],
    N_("Inputs, outputs, switches and alarm loops"): [
        ("out", "output state", "", N_("Clear, set or toggle one output."), "board.drive(output, state)"),
        ("outl", "byte", "", N_("Set all outputs from a constant."), "board.outputs = byte"),
        ("outr", "reg", "", N_("Set all outputs from the low byte."), "board.outputs = m[reg] & 0xFF"),
        ("movrdi", "reg", "", N_("Read all inputs."), "m[reg] = board.inputs"),
        ("incopy", "reg bit din", "", N_("Copy an input to the bit."),
            "m[reg] = m[reg] & ~(1 << bit) | (board.inputs >> din & 1) << bit"),
        ("jinset", "din label", "", N_("Jump if the input is 1."),
            "if board.inputs >> din & 1: return label"),
        ("jinclr", "din label", "", N_("Jump if the input is 0."),
            "if not board.inputs >> din & 1: return label"),
        ("movrsw", "reg", "", N_("Read all switches."), "m[reg] = board.switches"),
        ("swcopy", "reg bit switch", "", N_("Copy a switch to the bit."),
            "m[reg] = m[reg] & ~(1 << bit) | (board.switches >> switch & 1) << bit"),
        ("jswset", "switch label", "", N_("Jump if the switch is ON."),
            "if board.switches >> switch & 1: return label"),
        ("jswclr", "switch label", "", N_("Jump if the switch is OFF."),
            "if not board.switches >> switch & 1: return label"),
        ("outa", "loop power", "", N_("Power one alarm loop on or off."),
            "board.power_loops(board.powered & ~(1 << loop) | power << loop, now)"),
        ("outla", "byte", "", N_("Power the alarm loops by a constant."), "board.power_loops(byte, now)"),
        ("outra", "reg", "", N_("Power the alarm loops by a register."), "board.power_loops(m[reg], now)"),
        ("movrai", "reg loop", "", N_("Read a loop's current in 0.1 mA. 0xFFFF means an overload."),
            "m[reg] = board.current(loop, now)"),
    ],
}
# fmt: on

GROUPS = {title: [Instruction(*row) for row in rows] for title, rows in _TABLE.items()}
INSTRUCTIONS = [instruction for group in GROUPS.values() for instruction in group]
# Keys are in lower case. The manual spells one instruction `addrnc` throughout.
BY_NAME = {instruction.name.lower(): instruction for instruction in INSTRUCTIONS}
BY_NAME["addrnc"] = BY_NAME["addrrnc"]

# What the manual prints in one place and contradicts in another.
MISPRINTS = {
    "orrllr": "orrlr",
    "addrcc": "addrrc",
    "sublcc": "sublrc",
    "movl": "movlr",
    "movr": "movrr",
    "jnp": "jnn",
    "cmplt": "cmpllt",
    "jinsset": "jinset",
    "jinsel": "jinset",
    "sf_tcpwtreg": "sf_tcpwrreg",
}
