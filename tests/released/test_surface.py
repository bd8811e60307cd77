"""A program written against the released commit keeps working."""

import json
import shutil
from pathlib import Path

import pytest

from app import api
from tests.released import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text("utf-8"))


def takes_every_call(old, new):
    """Whether parameters `new` accept each call that `old` did."""

    def positional(parameters):
        starred = next((at for at, one in enumerate(parameters) if one.startswith("*")), None)
        return [one.rstrip("=") for one in parameters[:starred]]

    kept = all(one in new or f"{one}=" in new for one in old if one != "*")
    added_are_optional = all(one in old or one.endswith("=") or one.startswith("*") for one in new)
    return kept and added_are_optional and positional(new)[: len(positional(old))] == positional(old)


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ("a b= * c=", True),
        ("a= b= d= * e= c=", True),
        ("a b * c=", False),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b= * c= d", False),
        ("a b=", False),
    ],
)
def test_the_comparison_of_signatures(new, verdict):
    assert takes_every_call(["a", "b=", "*", "c="], new.split()) is verdict


def test_the_python_interface():
    present, broken = surface.python_interface(), {}
    for name, old in RELEASED["api"].items():
        new = present.get(name, "gone")
        if name.endswith("(abstract)"):
            is_kept = new != "gone" and set(new) <= set(old)
        else:
            is_kept = new != "gone" and (old is None or (new is not None and takes_every_call(old, new)))
        if not is_kept:
            broken[name] = f"{old} -> {new}"
    assert not broken


def test_the_entry_points_and_models():
    present = surface.entry_points()
    for group, entries in RELEASED["entry points"].items():
        assert entries.keys() <= present[group].keys()
    for model, parts in RELEASED["models"].items():
        assert set(parts) <= {spec.id for spec in api.installed().model(model).parts}


def test_the_commands_and_their_flags():
    present = surface.commands()
    for name, old in RELEASED["commands"].items():
        assert present[name]["arguments"][: len(old["arguments"])] == old["arguments"], name
        assert not old["flags"].items() - present[name]["flags"].items(), name


def test_the_json_keys(tmp_path):
    present = surface.json_keys(shutil.copytree(HERE / "files" / "site", tmp_path / "site"))
    assert not {
        (name, key) for name, keys in RELEASED["json"].items() for key in keys if key not in present[name]
    }
