"""The menus of tables В.6.1 to В.6.4. The device speaks only Russian, so nothing here is translated."""

from collections.abc import Mapping
from typing import NamedTuple

APPLY, CANCEL, COMMAND = "Применить и выйти", "Отмена", "Запись команды"


class Submenu(NamedTuple):
    title: str
    # The part of the settings that it edits, and its items by their keys there.
    section: str
    parameters: Mapping[str, str]


_SERIAL = {
    "speed": "Скорость передачи",
    "slave_address": "'Slave' адрес",
    "master_address": "'Master' адрес",
    "max_master": "Максимальный 'Master' адрес",
    "reply_delay": "Задержка ответа",
    "reply_timeout": "Время ожидания ответа",
    "takeover_time": "Время работы мастера",
    "sync_time": "Время стартовой синхронизации",
    "transit_port": "Порт для функции 0x6D",
}
_LAN = {"ip": "IP адрес", "mask": "Маска", "modbus_id": "ID", "mac": "MAC адрес"}

SUBMENUS = (
    Submenu("01/05 Настройка порта 1 (RS-485)", "serial1", _SERIAL),
    Submenu("02/05 Настройка порта 2 (RS-485)", "serial2", _SERIAL),
    Submenu("03/05 Настройка порта LAN 1", "lan1", _LAN),
    Submenu("04/05 Настройка порта LAN 2", "lan2", _LAN),
    Submenu(f"05/05 {COMMAND}", "", {}),
)
PORTS = tuple(menu for menu in SUBMENUS if menu.section)


def spell(key: str, value: int | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value / 1000:.1f} kBd".replace(".", ",") if key == "speed" else f"{value:02X}"
