"""A serial port, opened exclusively, with RTS control."""

import contextlib
import errno
import re
import sys
import time
from pathlib import Path

import serial

from app.errors import PortError
from app.i18n import N_, tr
from app.link import sharing
from app.link.port import PortName
from app.link.settings import Line, PortSettings, Rts

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _FAILURES = (OSError, ValueError, termios.error)

# Changing pyserial's timeout reprograms the adapter, so it stays fixed and we wait in slices.
_READ_SLICE = 0.01
_WRITE_TIMEOUT = 10.0
_DRAIN_CHECK = 0.0005
_LOOK_FOR_SHARERS_EVERY = 10.0

# pyserial keeps only the text of a Windows error, which ends in its number: "OSError(22, '…', None, 87)".
_WINDOWS_NUMBER = re.compile(r"None, ([0-9]+)\)")
_WINDOWS_ERRORS = {
    31: N_(
        "The driver of {port} has failed (Windows error 31), as a CH340's often does. Unplug the adapter "
        "and plug it in again. If that does not help, install another version of its driver."
    ),
    87: N_("The adapter on {port} does not take the line settings {line} (Windows error 87). Try others."),
    121: N_(
        "{port} does not respond (Windows error 121). Plug the adapter in again, without a hub. "
        "If it is a Bluetooth port, its device is off or out of reach."
    ),
}
_TO_LATIN = str.maketrans("СОМсом", "COMcom")


class SerialPort:
    def __init__(self, device: serial.Serial, settings: PortSettings) -> None:
        self._device = device
        self._settings = settings
        self._name = device.port or ""
        self._is_real = PortName(self._name).is_real_serial
        self._sharers, self._looked_at, self._looks = "", 0.0, 0

    @classmethod
    def open(cls, name: str, settings: PortSettings) -> "SerialPort":
        device = serial.Serial(timeout=_READ_SLICE, write_timeout=_WRITE_TIMEOUT, exclusive=True)
        device.port, device.dtr = name, settings.dtr
        if settings.rts is not Rts.NONE:
            device.rts = settings.rts is Rts.LOW  # listen from the first moment
        port = cls(device, settings)
        # Opening would change the other program's line settings. A pseudo-terminal has none to spoil.
        if port._is_real and (others := sharing.holders(name)):
            raise PortError(_held_by(name, others))
        port.use(settings)
        try:
            device.open()
        except _FAILURES as error:
            raise PortError(explain_open_failure(name, error, settings.line)) from error
        port._keep_others_out(out=True)
        return port

    def use(self, settings: PortSettings) -> None:
        """Set the line. An open port stays open."""
        self._settings = settings
        # A pseudo-terminal has no character format, and Linux rejects parity on it.
        line = settings.line if self._is_real else Line(settings.line.speed)
        wanted = {"baudrate": line.speed, "bytesize": line.bits, "parity": line.parity}
        try:
            self._device.apply_settings({**wanted, "stopbits": line.stop_bits})
        except _FAILURES as error:
            raise PortError(explain_open_failure(self._name, error, line)) from error

    def sharers(self) -> str:
        """A sentence that names other programs with the port open. Looking is slow, so it is done seldom."""
        is_first_failure = self._looks < 2  # the first look is on opening
        if is_first_failure or time.perf_counter() - self._looked_at > _LOOK_FOR_SHARERS_EVERY:
            others = ", ".join(sharing.holders(self._name))
            self._looked_at, self._looks = time.perf_counter(), self._looks + 1
            self._sharers = others and tr(
                "Another program has {port} open too, and may take its replies: {programs}. Close it.",
                port=self._name,
                programs=others,
            )
        return self._sharers

    def read(self, timeout: float) -> bytes:
        deadline = time.perf_counter() + timeout
        try:
            while True:
                if waiting := self._device.in_waiting:
                    return self._device.read(waiting)
                if time.perf_counter() >= deadline:
                    return b""
                if first := self._device.read(1):
                    return first + self._device.read(self._device.in_waiting)
        except _FAILURES as error:
            raise self._broken(error) from error

    def write(self, data: bytes) -> None:
        try:
            if self._settings.rts is Rts.NONE:
                self._device.write(data)
            else:
                self._write_with_rts(data)
        except _FAILURES as error:
            raise self._broken(error) from error

    def close(self) -> None:
        with contextlib.suppress(*_FAILURES):
            self._keep_others_out(out=False)
        with contextlib.suppress(*_FAILURES):
            self._device.close()

    def _keep_others_out(self, *, out: bool) -> None:
        # A pseudo-terminal would stay shut for good if this program were killed.
        if sys.platform != "win32" and self._is_real:
            sharing.keep_others_out(self._device.fileno(), out=out)

    def _write_with_rts(self, data: bytes) -> None:
        sending = self._settings.rts is Rts.HIGH
        try:
            self._device.rts = sending
        except OSError as error:
            if error.errno not in (errno.ENOTTY, errno.EINVAL):
                raise
            message = tr("{port} has no RTS line. Turn RTS control off.", port=self._device.port)
            raise PortError(message) from error
        try:
            time.sleep(self._settings.rts_on_delay)
            # A USB adapter reports "sent" while the bytes are still in its own buffer.
            sent_at = time.perf_counter() + len(data) * self._settings.line.byte_time
            self._device.write(data)
            self._drain(sent_at)
            time.sleep(max(0.0, sent_at - time.perf_counter()) + self._settings.rts_off_delay)
        finally:
            self._device.rts = not sending

    def _drain(self, expected_at: float) -> None:
        if sys.platform == "win32":
            # There pyserial's flush() sleeps in steps of 50 ms, and RTS would stay on over the reply.
            time.sleep(max(0.0, expected_at - time.perf_counter()))
            while self._device.out_waiting and time.perf_counter() < expected_at + _WRITE_TIMEOUT:
                time.sleep(_DRAIN_CHECK)
        else:
            self._device.flush()

    def _broken(self, error: Exception) -> PortError:
        self._looks = 0
        gone = tr("{port} has gone away. If the adapter was unplugged, plug it back in.", port=self._name)
        # When another program takes the bytes that were ready, pyserial reports an unplugged adapter.
        return PortError(_windows_cause(self._name, error, self._settings.line) or self.sharers() or gone)


def explain_open_failure(name: str, error: Exception, line: Line | None = None) -> str:
    code = getattr(error, "errno", None)
    if (latin := name.translate(_TO_LATIN)) != name and re.fullmatch(r"COM[0-9]+", latin.upper()):
        return tr(
            "“{port}” has Cyrillic letters in it. Type it in Latin: {latin}.", port=name, latin=latin.upper()
        )
    if cause := _windows_cause(name, error, line or Line()):
        return cause
    # On Windows pyserial gives no errno, only the text of the original exception.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return _held_by(name, sharing.holders(name))
    if code in (errno.EACCES, errno.EPERM):
        return tr(
            "No permission to open {port}. Run “sudo usermod -aG {group} $USER”, then log in again.",
            port=name,
            group=_owning_group(name),
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return tr("There is no port {port}. Check its name, and that the adapter is plugged in.", port=name)
    return tr("{port} cannot be opened as a serial port: {cause}", port=name, cause=error)


def _windows_cause(name: str, error: Exception, line: Line) -> str:
    number = _WINDOWS_NUMBER.search(str(error))
    return tr(_WINDOWS_ERRORS.get(int(number[1]), ""), port=name, line=line) if number else ""


def _held_by(name: str, programs: list[str]) -> str:
    text = tr("{port} is held by another program. Close that program and try again.", port=name)
    return f"{text} {tr('It is {programs}.', programs=', '.join(programs))}" if programs else text


def _owning_group(name: str) -> str:
    if sys.platform != "win32":
        with contextlib.suppress(OSError, KeyError):
            return Path(name).group()
    return "dialout"
