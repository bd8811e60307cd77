import ctypes
from contextlib import contextmanager

import pytest

from app.core.files.source import Source, write_atomically
from app.errors import InputError

SHARE_NOTHING, SHARE_READING = 0, 1


@contextmanager
def held(path, sharing):
    """As Excel holds a table: open for writing, and others may at most read."""
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateFileW.restype = ctypes.c_void_p
    handle = kernel.CreateFileW(str(path), 0xC000_0000, sharing, None, 3, 0, None)
    try:
        yield
    finally:
        kernel.CloseHandle(ctypes.c_void_p(handle))


def test_a_file_that_another_program_holds_is_called_so(tmp_path):
    path = tmp_path / "Список.csv"
    path.write_bytes(b"old")
    with held(path, SHARE_READING):
        assert Source.load(path).data == b"old"
        with pytest.raises(InputError, match="another program has it open"):
            write_atomically(path, b"new")
    with held(path, SHARE_NOTHING), pytest.raises(InputError, match="another program has it open"):
        Source.load(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_folder_is_called_a_folder(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        Source.load(tmp_path)
