import json
import shutil
from pathlib import Path

import pytest

from app.link.modbus.tables import Table

FILES = Path(__file__).parent / "files"


@pytest.fixture
def pump(bench):
    """The device of the pump's project, as the cut write left it."""
    rig = bench("modbus")
    rig.port = rig.serve()
    rig.emulator.tables[Table.HR][0] = 21
    rig.emulator.tables[Table.HR][50] = 12
    return rig


@pytest.fixture
def released(tmp_path, home, pump):
    """A copy of the released files, with their `home/` as the user's own folder."""
    root = tmp_path / "files"
    shutil.copytree(FILES, root)
    quoted = json.dumps(root.as_posix())[1:-1].encode()
    for file in root.rglob("*.*"):
        if b"{ROOT}" in (data := file.read_bytes()) or b"{PORT}" in data:
            file.write_bytes(data.replace(b"{ROOT}", quoted).replace(b"{PORT}", pump.port.encode()))
    shutil.copytree(root / "home", home, dirs_exist_ok=True)
    shutil.rmtree(root / "home")
    return root
