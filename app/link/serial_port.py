"""A serial port, opened exclusively, with RTS control."""

import contextlib
import errno
import sys
import time
from pathlib import Path

import serial

from app.errors import PortError
from app.i18n import tr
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


class SerialPort:
    def __init__(self, device: serial.Serial, settings: PortSettings) -> None:
        self._device = device
        self._settings = settings

    @classmethod
    def open(cls, name: str, settings: PortSettings) -> "SerialPort":
        line = settings.line
        if PortName(name).is_pseudo_terminal:
            line = Line(line.speed)  # it has no character format, and Linux rejects parity on it
        device = serial.Serial(
            baudrate=line.speed,
            bytesize=line.bits,
            parity=line.parity,
            stopbits=line.stop_bits,
            timeout=_READ_SLICE,
            write_timeout=_WRITE_TIMEOUT,
            exclusive=True,
        )
        device.port = name
        if settings.rts is not Rts.NONE:
            device.rts = settings.rts is Rts.LOW  # listen from the first moment
        try:
            device.open()
        except _FAILURES as error:
            raise PortError(explain_open_failure(name, error)) from error
        return cls(device, settings)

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
            raise self._unplugged() from error

    def write(self, data: bytes) -> None:
        try:
            if self._settings.rts is Rts.NONE:
                self._device.write(data)
            else:
                self._write_with_rts(data)
        except _FAILURES as error:
            raise self._unplugged() from error

    def close(self) -> None:
        with contextlib.suppress(*_FAILURES):
            self._device.close()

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
            self._device.flush()
            time.sleep(max(0.0, sent_at - time.perf_counter()) + self._settings.rts_off_delay)
        finally:
            self._device.rts = not sending

    def _unplugged(self) -> PortError:
        return PortError(
            tr("{port} has gone away. If the adapter was unplugged, plug it back in.", port=self._device.port)
        )


def explain_open_failure(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives no errno, only the text of the original exception.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return tr("{port} is held by another program. Close that program and try again.", port=name)
    if code in (errno.EACCES, errno.EPERM):
        return tr(
            "No permission to open {port}. Run “sudo usermod -aG {group} $USER”, then log in again.",
            port=name,
            group=_owning_group(name),
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return tr("There is no port {port}. Check its name, and that the adapter is plugged in.", port=name)
    return tr("{port} cannot be opened as a serial port: {cause}", port=name, cause=error)


def _owning_group(name: str) -> str:
    if sys.platform != "win32":
        with contextlib.suppress(OSError, KeyError):
            return Path(name).group()
    return "dialout"
