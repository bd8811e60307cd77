"""The reference page comes from the same tables as the product."""

from app.core.plugins.schema import fields_of
from app.drivers.fst import settings, status
from app.drivers.fst.sensors import KNOWN
from app.drivers.fst.storage.protocol import ERRORS
from app.drivers.fst.storage.settings import Configuration


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def values(spec):
    if spec.choices:
        return " ".join(f"`{choice}`" for choice in spec.choices)
    if spec.limits:
        return f"{spec.limits[0]}…{spec.limits[1]} {spec.unit}".strip()
    if spec.many:
        return "list"
    return (
        "time"
        if spec.key in settings.TIMES
        else {bool: "true, false", float: "number", str: "text"}[spec.kind]
    )


def keys(title, schema, but=()):
    specs = [spec for spec in fields_of(schema) if spec.key not in but]
    is_whole = issubclass(schema, (settings.Activator, settings.Priority))
    rows = [
        (
            f"`{s.key}`",
            f"{s.title}. {s.help}".strip(),
            values(s),
            f"`{s.plain_default}`".replace("False", "false")
            if is_whole or s.key == "sensor"
            else "as in the device",
        )
        for s in specs
    ]
    return table(title, ("Key", "Meaning", "Values", "If left out"), rows)


def troubles(title, by_model):
    rows = [
        (f"`{model}`", f"D{bit}", f"`{trouble.key}`", trouble.text)
        for model, known in by_model.items()
        for bit, trouble in known.items()
    ]
    return table(title, ("Model", "Bit", "Key", "Meaning"), rows)


def test_the_reference_page(generated_page):
    sensors = [
        (f"`{s.key}`", f"0x{s.code:02X}", s.title, s.show(s.step), s.show(s.value(s.limit))) for s in KNOWN
    ]
    releases = [(f"`{key}`", code, text) for code, (key, text) in enumerate(settings.RELEASES.items())]
    sections = [
        "# ФСТ-03х: reference\n\nGenerated from the program's tables. [The manual](fst.md) explains them.\n",
        table("Sensor types", ("Key", "Code", "Gas", "Step", "Highest setting"), sensors),
        keys("`[[channels]]`", settings.Channel),
        keys("`[rs]`", settings.Rs),
        keys("`[[activators]]`", settings.Activator),
        table("What ends an activator", ("`release`", "Code", "It ends on"), releases),
        table(
            "Actuators",
            ("Table", "Actuator"),
            [(f"`[actuators.{key}]`", title) for key, title in settings.ACTUATORS.items()],
        ),
        keys("An actuator", settings.Actuator),
        keys("A priority", settings.Priority),
        keys(
            "`[[relay_activators]]`, beside an activator's keys",
            settings.RelayActivator,
            settings.Activator.model_fields,
        ),
        keys("`[passwords]`", settings.Passwords),
        keys("The storage block's settings", Configuration),
        troubles("Channel faults", status.FAULTS),
        troubles("Device errors", {**status.ERRORS, "bn": ERRORS}),
    ]
    generated_page("docs/fst-reference.md", "\n".join(sections))
