"""`http://[LOGIN[:PASSWORD]@]HOST[:PORT]`: the GET requests of the module's web server."""

import base64
import http.client
import re
from collections.abc import Sequence
from http import HTTPStatus

from app.core.files.source import cause_of
from app.drivers.razumdom.ports.bridge import PASSWORD_VARIABLE, Bridge, password_for
from app.drivers.razumdom.protocol import signed
from app.errors import PortError
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table
from app.link.port import PortName
from app.link.settings import PortSettings

# There is no request that reads coils.
READS = {Table.IR: "/inputir.json", Table.DI: "/inputdi.json", Table.HR: "/gethr.json"}
WRITES = {Table.HR: "/sethr.json", Table.COIL: "/setcoil.json"}

_FACTORY_LOGIN = "admin"
_SHORTEST_TIMEOUT = 3.0
_LONGEST_REPLY = 256 * 1024
_OBJECT = re.compile(r"\{([^{}]{0,200})\}")
_MEMBER = re.compile(r'"(\w{1,8})"\s*:\s*"?(-?)\s*([0-9]{1,10})')


def authorization(login: str, password: str) -> str:
    return "Basic " + base64.b64encode(f"{login}:{password}".encode()).decode()


def values_in(reply: str, table: Table) -> dict[int, int]:
    """The manual's replies lack the brackets of an array and some of its commas, so they are not JSON."""
    objects = (
        {key: int(sign + digits) for key, sign, digits in _MEMBER.findall(body)}
        for body in _OBJECT.findall(reply)
    )
    return {
        item[table.value]: item["value"] & 0xFFFF for item in objects if {table.value, "value"} <= item.keys()
    }


class WebPort(Bridge):
    def __init__(self, name: PortName, settings: PortSettings) -> None:
        self._name = name
        self._timeout = max(settings.reply_timeout, _SHORTEST_TIMEOUT)
        password = password_for(name)
        self._login = authorization(
            name.user or _FACTORY_LOGIN, _FACTORY_LOGIN if password is None else password
        )

    def fetch(self, unit: int, table: Table, start: int, count: int) -> list[int]:
        if table not in READS:
            raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
        values = self._get(READS[table], table, start, count)
        if not all(address in values for address in range(start, start + count)):
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)  # whoever reads then asks for fewer
        return [values[address] for address in range(start, start + count)]

    def store(self, unit: int, table: Table, start: int, values: Sequence[int]) -> None:
        for address, value in enumerate(values, start):
            held = self._get(WRITES[table], table, address, signed(value)).get(address)
            # No request reads a coil back, so this reply is all the proof there is.
            if held is None or (table is Table.COIL and held != value):
                raise ModbusException(ExceptionCode.DEVICE_FAILURE)

    def close(self) -> None:
        """Each request has a connection of its own."""

    def _get(self, path: str, table: Table, a: int, b: int) -> dict[int, int]:
        name = self._name
        try:
            connection = http.client.HTTPConnection(name.host, name.number or 80, timeout=self._timeout)
            try:
                connection.request("GET", f"{path}?A={a}&B={b}", headers={"Authorization": self._login})
                response = connection.getresponse()
                body = response.read(_LONGEST_REPLY).decode("latin-1")
            finally:
                connection.close()
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            cause = cause_of(error) if isinstance(error, OSError) else tr("it is no web server")
            raise PortError(tr("The request to {port} failed: {cause}.", port=name, cause=cause)) from None
        if response.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise PortError(
                tr(
                    "{port} refuses the login. Write http://LOGIN:PASSWORD@HOST, or set {variable}.",
                    port=name,
                    variable=PASSWORD_VARIABLE,
                )
            )
        if response.status != HTTPStatus.OK or not (values := values_in(body, table)):
            raise PortError(
                tr(
                    "{port} does not answer as a RazumDom module (HTTP {status}).",
                    port=name,
                    status=response.status,
                )
            )
        return values
