"""Imports inside functions and under TYPE_CHECKING count too."""

import graphlib
import subprocess
import sys

import grimp

from app.ui.shell import deferred


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("app", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "app.ui.shell.device_view" in imports["app.ui.shell.window"]
    graphlib.TopologicalSorter(imports).prepare()  # its error lists the circle


def test_the_first_paint_waits_for_no_project_and_no_driver():
    code = "import sys, app.ui.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    modules = loaded.split()
    assert "app.ui.shell.window" in modules
    assert not [name for name in modules if name.startswith(("app.drivers", "app.workflows.project.project"))]
    assert not {getattr(deferred, name).__name__ for name in deferred.__all__} & set(modules)
