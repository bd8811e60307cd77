import errno

import pytest
from serial import SerialException
from serial.tools.list_ports_common import ListPortInfo

from app.errors import PortError, UsageError
from app.link.adapters import Adapter, locate
from app.link.port import PortName
from app.link.serial_port import explain_open_failure
from app.link.settings import Line


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("9600,8N2", "9600,8N2"),
        ("115200 7e1", "115200,7E1"),
        ("19200", "19200,8O2"),
        ("1200,8-N-1", "1200,8N1"),
    ],
)
def test_line_settings(text, line):
    assert str(Line(9600, 8, "O", 2).overridden(text)) == line


@pytest.mark.parametrize("text", ["", "fast", "9600,9N1", "0", "9600,8X1"])
def test_bad_line_settings(text):
    with pytest.raises(UsageError, match="9600,8N2"):
        Line().overridden(text)


@pytest.mark.parametrize(
    ("text", "is_local"),
    [
        ("socket://127.0.0.1:1", True),
        ("tcp://localhost", True),
        ("tcp://[::1]:502", True),
        ("tcp://192.0.2.1", False),
        ("tcp://127.0.0.1.example.test", False),
        ("COM12", False),
        ("/dev/ttyUSB0", False),
    ],
)
def test_what_counts_as_this_computer(text, is_local):
    assert PortName.parse(text).is_local == is_local


@pytest.mark.parametrize("text", [" ", "socket://host", "tcp://host:99999", "://"])
def test_bad_port_names(text):
    with pytest.raises(UsageError):
        PortName.parse(text)


def test_an_adapter_is_known_again_under_another_name():
    info = ListPortInfo("COM7", skip_link_detection=True)
    info.vid, info.pid, info.serial_number = 0x0403, 0x6001, "A1B2"
    ours, other = Adapter.of(info), Adapter("COM3", "", "1A86:7523@1-2")
    assert locate("COM3", "0403:6001:A1B2", [other, ours]) == "COM7"
    with pytest.raises(PortError, match="not found"):
        locate("COM3", ours.usb, [other])


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (SerialException(errno.EACCES, ""), "usermod -aG dialout"),
        (SerialException("could not open port 'COM9': PermissionError(13, …)"), "another program"),
        (SerialException("could not open port 'COM9': FileNotFoundError(2, …)"), "There is no port"),
    ],
)
def test_an_error_says_what_to_do(error, advice):
    assert advice in explain_open_failure("COM9", error)


@pytest.mark.parametrize("password", ["se/cret", "se#cret", "se?cret", "12/34", "a@b/c"])
def test_a_bad_port_name_is_not_quoted_with_its_password(password):
    with pytest.raises(UsageError, match=r"“socket://admin@127\.0\.0\.1:1”"):
        PortName.parse(f"socket://admin:{password}@127.0.0.1:1")


def adapter(port, vid, serial_number, location=None):
    info = ListPortInfo(port, skip_link_detection=True)
    info.vid, info.pid, info.serial_number, info.location = vid, 0x6001, serial_number, location
    return Adapter.of(info)


def test_an_ftdi_adapter_is_known_on_windows_and_on_linux():
    windows, linux = adapter("COM7", 0x0403, "A50285BIA"), adapter("/dev/ttyUSB1", 0x0403, "A50285bI")
    assert locate(linux.port, linux.usb, [windows]) == "COM7"
    assert locate(windows.port, windows.usb, [linux]) == "/dev/ttyUSB1"
    with pytest.raises(PortError):  # another channel of one chip is another line
        locate("COM7", windows.usb, [adapter("COM8", 0x0403, "A50285BIB")])


def test_chips_with_no_serial_number_do_not_pass_for_each_other():
    ours, other = adapter("COM3", 0x1A86, "5", "1-2"), adapter("COM4", 0x1A86, "5", "1-3")
    assert locate("COM9", ours.usb, [ours, other]) == "COM3"
    assert locate("COM3", "1A86:6001:5", [ours, other]) == "COM3"  # as older projects have it
    for usb in (ours.usb, "1A86:6001:5"):
        with pytest.raises(PortError):
            locate("COM3", usb, [other])
    with pytest.raises(PortError):
        locate("COM3", adapter("COM3", 0x0403, "6").usb, [adapter("COM4", 0x0403, "6")])


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        ("PermissionError(13, 'Присоединенное к системе устройство не работает.', None, 31)", "CH340"),
        ("OSError(22, 'Параметр задан неверно.', None, 87)", "line settings 9600,8M2"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Bluetooth"),
        ("PermissionError(13, 'Access is denied.', None, 5)", "another program"),
    ],
)
def test_windows_errors_are_told_by_their_numbers(error, advice):
    failure = SerialException(f"Cannot configure port, something went wrong. Original message: {error}")
    assert advice in explain_open_failure("COM9", failure, Line(9600, 8, "M", 2))


@pytest.mark.parametrize("name", ["СОМ12", "сом12", "CОM12"])
def test_a_port_typed_in_cyrillic(naladka, name):
    assert "Type it in Latin: COM12" in naladka("regs", "read", "hr", 0, "--port", name).err
