"""The system libraries that Qt needs on Linux. Without one it aborts, and names no package."""

import ctypes
import os
import sys

from app.i18n import tr

# Library: the package of Debian and Ubuntu, and that of Fedora.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
}
_ON_X11 = {
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
}


def missing_libraries() -> str:
    """What to install. Empty if nothing is missing."""
    if sys.platform != "linux":
        return ""
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    return advice(_ALWAYS | (_ON_X11 if platform == "xcb" else {}))


def advice(libraries: dict[str, tuple[str, str]]) -> str:
    missing = [packages for library, packages in libraries.items() if not _loads(library)]
    if not missing:
        return ""
    debian, fedora = (" ".join(names) for names in zip(*missing, strict=True))
    head = tr("The window needs system libraries that are not installed. Install them:")
    return f"{head}\n  Debian, Ubuntu: sudo apt install {debian}\n  Fedora: sudo dnf install {fedora}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
