import ctypes
import subprocess
import sys

from app.core.outside import own_libraries_hidden


def test_with_no_console_a_failure_is_shown_in_a_box(tmp_path):
    """The system's box needs a display, so the call to it is what is seen."""
    code = (
        "import ctypes, pathlib, sys, app.__main__; sys.stdout = sys.stderr = None; "
        "ctypes.windll.user32.MessageBoxW = lambda _, text, *rest: pathlib.Path('box').write_text(text); "
        "app.__main__.main()"
    )
    assert subprocess.call([sys.executable, "-c", code, "build", "lost.kp"], cwd=tmp_path) == 1
    assert "lost.kp cannot be read" in (tmp_path / "box").read_text()


def test_an_outside_program_does_not_get_a_frozen_builds_libraries(monkeypatch, tmp_path):
    kernel, seen = ctypes.windll.kernel32, ctypes.create_unicode_buffer(999)
    monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path), raising=False)
    monkeypatch.setenv("PATH", rf"{tmp_path};{tmp_path}\PySide6;C:\Tools")
    monkeypatch.setenv("QT_PLUGIN_PATH", str(tmp_path / "plugins"))
    kernel.SetDllDirectoryW(str(tmp_path))
    try:
        with own_libraries_hidden() as environment:
            assert kernel.GetDllDirectoryW(999, seen) == 0
        assert (environment["PATH"], "QT_PLUGIN_PATH" in environment) == (r"C:\Tools", False)
        kernel.GetDllDirectoryW(999, seen)
        assert seen.value == str(tmp_path)
    finally:
        kernel.SetDllDirectoryW(None)
