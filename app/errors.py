"""Failures that a user can act on. Each message names the cause, and each class has an exit code."""


class NaladkaError(Exception):
    """The base of every error that is shown to the user as it stands."""

    exit_code = 1


class InputError(NaladkaError):
    """A file or a typed value is wrong."""


class UsageError(NaladkaError):
    """The request makes no sense: an unknown model, a malformed port name."""

    exit_code = 2


class LinkError(NaladkaError):
    """The port or the device failed."""

    exit_code = 3


class PortError(LinkError):
    """The port cannot be opened, or has gone away."""


class NoReply(LinkError):
    """Nothing that answers the request came in time."""


class DamagedReply(LinkError):
    """A reply came, but its checksum or form is wrong."""


class DeviceError(LinkError):
    """The device understood the request and answered with an error code."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class Refused(NaladkaError):
    """Refused for safety. Nothing was written."""

    exit_code = 4


class Cancelled(NaladkaError):
    """The user stopped the work."""

    exit_code = 130
