"""What the Tests page needs to know of the whole site. It is worked out off the GUI thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.core.plugins.steps import AcceptanceTest
from app.workflows.project.project import Project
from app.workflows.site.acceptance.records import Place, Run, Standing, Standings
from app.workflows.site.acceptance.review import Unchecked, unchecked
from app.workflows.site.acceptance.rigs import Rigs
from app.workflows.writing.history import History


@dataclass(frozen=True)
class Overview:
    # By device: every name, with the inputs first and with the outputs first.
    inputs_first: Mapping[str, Sequence[str]] = field(default_factory=dict)
    outputs_first: Mapping[str, Sequence[str]] = field(default_factory=dict)
    unchecked: Sequence[Unchecked] = ()
    standings: Mapping[tuple[str, Place], Standing] = field(default_factory=dict)
    interrupted: tuple[Run, list[AcceptanceTest]] | None = None

    @classmethod
    def of(cls, project: Project) -> "Overview":
        rigs, standings = Rigs(project), Standings(project, History(project).records)
        inputs_first, outputs_first = {}, {}
        for rig in rigs.specimens():
            names, outputs = rig.names(), {output.name.upper() for output in rig.outputs()}
            inputs_first[rig.entry.name] = sorted(names, key=lambda name: not rig.is_input(name))
            outputs_first[rig.entry.name] = sorted(names, key=lambda name: not rig.signals_in(name) & outputs)
        places = (Place.DESK, Place.SITE)
        return cls(
            inputs_first,
            outputs_first,
            unchecked(rigs),
            {(test.name, place): standings.of(test, place) for test in rigs.site.tests for place in places},
            standings.interrupted(),
        )
