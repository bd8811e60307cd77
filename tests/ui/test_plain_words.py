"""The window shows no flag, key path, code or term of ours, and a way on from each refusal."""

import ast
import re
from pathlib import Path

import pytest

import app
from app.core.plugins.registry import installed
from app.drivers import razumdom
from app.i18n import tr
from app.ui.dialogs.plan import PlanDialog
from app.ui.state import transfers
from app.ui.state.result import Ending
from tests.ui.test_every_page import project_with

JARGON = re.compile(
    r"(?<![\w-])--[a-z]"  # a flag
    r"|(?<!\.)\bnaladka [a-z]"  # a command
    r"|\b[a-z_]+\[\d+\]\.[a-z_]+"  # a key path
    r"|\b(error|warning) [A-Z_-]+:|\bNO-EFFECT\b|\bSCLP\b"
    r"|\((provisional|inferred|предварительно|выведено)\)"
    r"|^(Go on|Продолжить работу)$"
)
# What only the command line reaches, by the file that says it.
ONLY_ON_THE_COMMAND_LINE = (
    "cli/",
    "core/connect.py",
    "core/plugins/loading.py",
    "workflows/reading.py",
    "workflows/site/replacing.py",
)
# Between them they have every page.
MODELS = [
    installed().model(name) for name in ("drm88er", "modbus", "mlk10", "kp32", "k3106", "fst03v", "brr", "bn")
]


def jargon_in(texts):
    return [text for text in texts if JARGON.search(text)]


def messages():
    """Each text that is marked for translation, less the hints, which only the command line shows."""
    root = Path(app.__file__).parent
    for path in root.rglob("*.py"):
        name, source = path.relative_to(root).as_posix(), path.read_text("utf-8")
        if name.startswith(ONLY_ON_THE_COMMAND_LINE) or not JARGON.search(source):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        calls = [node for node in nodes if isinstance(node, ast.Call)]
        hints = [word.value for call in calls for word in call.keywords if word.arg == "hint"]
        hints += [
            hint for call in calls if ast.unparse(call.func).endswith("WayOn") for hint in call.args[1:2]
        ]
        hints += [n.value for n in nodes if isinstance(n, ast.Assign) and ast.unparse(n.targets[0]) == "hint"]
        hidden = {node for hint in hints for node in ast.walk(hint)}
        for call in calls:
            if (
                ast.unparse(call.func) in ("tr", "N_")
                and call not in hidden
                and isinstance(call.args[0], ast.Constant)
            ):
                yield call.args[0].value


def test_no_message_outside_the_command_line_has_any(monkeypatch):
    english = list(messages())
    monkeypatch.setenv("NALADKA_LANG", "ru")
    assert len(english) > 50
    english.remove(razumdom.MODEL.title)  # an option of a command that the window lacks
    assert not jargon_in([*english, *map(tr, english)])


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.id)
def test_no_page_plan_or_refusal_has_any(ui, bench, model, language, tmp_path, monkeypatch):
    monkeypatch.setenv("NALADKA_LANG", language)
    ui.open(project_with(model, tmp_path, bench(model.id, running=True).serve()))
    session, seen = ui.session, []
    for spec in model.pages:
        ui.page(spec.id)

    def attempt(work):
        task = ui.start(work)
        ui.until(lambda: task.done() or ui.dialogs())
        while not task.done() or ui.dialogs():
            for dialog in ui.dialogs():
                seen.extend(ui.texts(dialog, hidden=True))
                assert not isinstance(dialog, PlanDialog) or not dialog.plan.blocker or dialog.plan.ways
                dialog.reject()
            ui.qtbot.wait(1)
        if task.exception() and (result := session.results.last) and result.ending is Ending.FAILED:
            seen.extend([result.verdict, *result.remarks])
            assert ui.window.view.result.ways, result.verdict

    for part in session.parts.values():
        attempt(transfers.write_value(session, part, part.example()))
    for action in model.actions:
        attempt(transfers.perform(session, action))
    ui.window.menus.forbid.trigger()
    attempt(transfers.verify(session, list(session.parts.values())))
    assert not jargon_in([*seen, *ui.texts(hidden=True)])


def test_problems_name_a_place_as_the_window_does(ui):
    ui.open_demo("fst")
    ui.window.tree.select("Boiler hall gas")
    ui.session.edit("", address=2, settings={"channels": [{"sensor": "CH4", "threshold1_on": "x"}]})
    ui.settle()
    places = {ui.window.problems.topLevelItem(at).text(1) for at in range(len(ui.window.problems.findings))}
    assert {"Address", "Channel 1 / Threshold 1 on"} <= places


def test_a_plan_leads_with_its_gravest_consequence_and_folds_the_rest(ui):
    ui.open_demo("mlk")
    ui.finish(transfers.run(ui.session))
    part = ui.session.parts["program"]
    ui.start(transfers.write_value(ui.session, part, part.example()))
    plan = ui.dialog(PlanDialog)
    assert plan.headline.text() == "The logic will halt, and the relays will stay as they are."
    assert not plan.notes.isVisible()
    ui.click(plan.more.toggle)
    assert plan.notes.isVisible()
    assert "left stopped" in plan.notes.text()
