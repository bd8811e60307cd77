"""The demo in a terminal: read, change, write and verify on each emulator."""

from app.cli.devices import write_order
from app.cli.target import Target
from app.core.plugins.registry import installed
from app.i18n import tr
from app.workflows import operations
from app.workflows.project.project import Project
from app.workflows.writing import proving
from app.workflows.writing.order import Order


def tour(project: Project) -> int:
    differences = 0
    for entry in project.content.site.devices:
        model = installed().model(entry.model)
        print(f"\n== {entry.name} ({model.id})")
        with Target(model, {}, project, entry).opened() as device:
            for reading in operations.status(device):
                if reading.title:
                    print(f"{reading.title}: {reading.text}")
            if project.held_parts(entry):
                order = Order.of(project.wanted(entry))
                write_order(device, order.within(project, entry), {"yes": True})
                changes = proving.compare(device, order).changes
                print("\n".join(map(str, changes)) or tr("No differences."))
                differences += len(changes)
    return 1 if differences else 0
