"""What every plugin must do. A model joins by being registered."""

import itertools
import random
import subprocess
import sys
from pathlib import Path

import pytest

from app.core.connect import open_device
from app.core.files.source import Source
from app.core.files.units import SECOND
from app.core.language.simulation import Look
from app.core.plugins import identifying, loading
from app.core.plugins.evidence import Evidence
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.errors import Cancelled, LinkError, NoReply, PortError, Refused
from app.link.settings import PortSettings
from app.workflows import operations
from app.workflows.writing import safe_write
from app.workflows.writing.failure import WriteFailed
from tests.bench import PTY, SOCKET, TCP, FarEnd, differences, prepare, verify, write

MODELS = installed().models
PARTS = [(model.id, spec.id) for model in MODELS.values() for spec in model.parts]

every_model = pytest.mark.parametrize("model_id", MODELS)
every_part = pytest.mark.parametrize(("model_id", "part_id"), PARTS)


def restored(part, backup):
    return loading.load(part, backup)


def test_every_plugin_loads():
    assert not installed().failures


def test_listing_the_plugins_imports_no_driver_and_no_qt():
    code = "import sys; from app.core.plugins.registry import installed; installed(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not [name for name in loaded if name.startswith(("PySide6", "pydantic", "pymodbus"))]
    assert not [name for name in loaded if name.startswith("app.drivers.") and name.count(".") > 2]


@every_model
def test_all_that_it_declares_exists(model_id):
    model = MODELS[model_id]
    references = [model.identify, model.emulator, model.status, model.dialect]
    references += [item.run for item in model.actions] + [page.widget for page in model.pages]
    assert all(reference.load() for reference in references if reference)
    assert {page.part for page in model.pages} <= {"", *(spec.id for spec in model.parts)}


@every_model
def test_what_is_not_documented_is_explained(model_id):
    assert all(
        item.note for item in MODELS[model_id].capabilities if item.evidence is not Evidence.DOCUMENTED
    )


@every_part
def test_a_new_devices_content_has_no_errors(model_id, part_id, tmp_path):
    part = MODELS[model_id].part(part_id)
    if isinstance(part, SettingsPart):
        assert part.validate({}).ok
        return
    sources = [Source.of(tmp_path / f"Щит 1{end}", content) for end, content in part.starter("Щит 1").items()]
    for source in sources:
        source.save()
    assert part.check(sources[0]).ok


@every_part
def test_a_dump_parses_back(model_id, part_id):
    part = MODELS[model_id].part(part_id)
    example = part.example()
    again = part.check(
        Source.of(Path("x" + part.spec.suffixes[0]), part.dump(example, None, Context()))
    ).require()
    assert not part.changes(again, example)
    assert not part.changes(example, again)


@every_part
@pytest.mark.parametrize("where", [PTY, SOCKET, TCP])
def test_round_trip(bench, model_id, part_id, where):
    if where == TCP and not MODELS[model_id].speaks_modbus:
        where = SOCKET
    device = bench(model_id, running=True, timeout=2).connect(where)
    part = device.model.part(part_id)
    prepared = write(device, part, part.example())
    assert prepared.changes
    assert not verify(device, part, part.example())
    write(device, part, restored(part, prepared.backup))
    assert not verify(device, part, prepared.held)
    assert verify(device, part, part.example())


@every_part
def test_replies_in_pieces_behind_an_echo(bench, model_id, part_id):
    rig = bench(model_id, running=True, timeout=2)
    rig.faults(fragments=True, echo=True)
    part = rig.model.part(part_id)
    write(rig.device, part, part.example())
    rig.faults()
    assert not differences(rig.device, part, part.example())


@every_model
def test_status(bench, model_id):
    readings = {item.key: item.value for item in operations.status(bench(model_id, running=True).device)}
    assert readings["model"] == model_id


def _garbage(seed):
    chance = random.Random(seed)
    return lambda request: chance.randbytes(chance.randint(1, 40))


@every_model
@pytest.mark.parametrize(
    ("kind", "failure"),
    [("silent", NoReply), ("failing", PortError), ("garbage", LinkError), ("short", LinkError)],
)
def test_a_bad_port_is_a_link_error(bench, model_id, kind, failure):
    rig = bench(model_id)
    answers = {
        "silent": lambda request: b"",
        "failing": lambda request: None,
        "garbage": _garbage(1),
        "short": lambda request: rig.line.exchange(request)[:-2],
    }
    settings = PortSettings(rig.model.line, 0.3 if kind == "failing" else 0.03, byte_timeout=0.01, retries=1)
    with FarEnd(answers[kind]) as far, open_device(rig.model, far.port, settings, emulated=True) as device:
        with pytest.raises(failure):
            operations.status(device)
        for spec in rig.model.parts:
            part = rig.model.part(spec.id)
            with pytest.raises(failure):
                write(device, part, part.example())


def _places_to_cut(rig, whole_write):
    """Every request that writes. Of the long stages that read, the ends and a sample."""
    rig.faults()
    starts = {}
    rig.device.job.on_progress = lambda stage, done, total: starts.setdefault(stage, rig.line.requests + 1)
    whole_write()
    rig.device.job.on_progress = None
    places, edges = set(), [1, *starts.values(), rig.line.requests + 1]
    for stage, (start, end) in zip(["", *starts], itertools.pairwise(edges), strict=True):
        requests = range(start, end)
        places.update(requests if stage == "Writing" else [*requests[:3], *requests[::50], *requests[-1:]])
    return sorted(places)


@every_part
def test_a_write_that_is_cut_is_finished_by_writing_again_and_undone_by_its_backup(bench, model_id, part_id):
    rig = bench(model_id, running=True)
    device, part = rig.device, rig.model.part(part_id)
    wanted = part.example()
    first = write(device, part, wanted)
    write(device, part, restored(part, first.backup))
    places, interrupted = _places_to_cut(rig, lambda: write(device, part, wanted)), 0
    write(device, part, restored(part, first.backup))
    for place in places:
        rig.faults(cut_at=place)
        try:
            write(device, part, wanted)
            assert rig.line.requests < place, "the write went on past a failed port"
            break
        except PortError:
            continue  # before the first change, as the comparison with `first.held` below will show
        except WriteFailed as error:
            failure = error
        rig.faults()
        interrupted += 1
        assert str(failure.backup) in str(failure)
        backup = restored(part, failure.backup)
        assert not part.changes(backup, first.held)
        write(device, part, wanted)
        assert not differences(device, part, wanted)
        write(device, part, backup)
    assert interrupted


@every_part
def test_cancel(bench, model_id, part_id):
    rig = bench(model_id, running=True)
    device, part = rig.device, rig.model.part(part_id)
    prepared = prepare(device, part, part.example())
    device.job.on_progress = lambda stage, done, _: stage == "Writing" and done and device.job.cancelled.set()
    with pytest.raises(WriteFailed) as caught:
        safe_write.commit(device, prepared)
    assert isinstance(caught.value.cause, Cancelled)
    device.job.on_progress = None
    device.job.cancelled.clear()
    write(device, part, part.example())


@every_part
def test_hardware_gets_only_what_is_known(bench, model_id, part_id):
    rig = bench(model_id, running=True, timeout=2)
    device, part = rig.connect(SOCKET, emulated=False), rig.model.part(part_id)
    needs = [part.spec.reading, part.spec.writing, *part.needs(part.example())]
    if any(capability.evidence is Evidence.PROVISIONAL for capability in needs):
        with pytest.raises(Refused):
            write(device, part, part.example())
        assert rig.line.requests == 0
    else:
        assert write(device, part, part.example()).changes


@every_part
def test_a_stranger_is_not_written(bench, model_id, part_id):
    model = MODELS[model_id]
    other = next(
        item
        for item in MODELS.values()
        if item.generic != model.generic and (item.dialect or not model.generic)
    )
    rig = bench(other.id, model.address if other.speaks_modbus else None, timeout=0.03)
    rig.device.model = model
    with pytest.raises((Refused, LinkError)):
        prepare(rig.device, model.part(part_id), model.part(part_id).example())


@every_model
def test_the_emulator_outlives_any_bytes(bench, model_id):
    rig, noise = bench(model_id), _garbage(2)
    for _ in range(300):
        rig.line.exchange(noise(b""))
    rig.line.advance(SECOND)
    rig.line.power_cycle()
    rig.line.advance(5 * SECOND)
    assert identifying.identify(rig.device).model == model_id


@every_model
def test_the_front_panel_works(bench, model_id):
    emulator = bench(model_id).emulator
    assert emulator.signals or not type(emulator).__module__.startswith("app.")
    for signal in emulator.signals:
        emulator.get(signal.name)
        if signal.look in (Look.BUTTON, Look.SWITCH, Look.SLIDER):
            for value in reversed(signal.limits):
                emulator.set(signal.name, value)
                emulator.advance(emulator.now + SECOND // 10)
