"""One project's records and backups, under whatever path and device name they were kept."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.workflows.project.identity import ProjectIdentity, same_file
from app.workflows.project.project import Project
from app.workflows.writing import backups, journal
from app.workflows.writing.backups import Backup
from app.workflows.writing.journal import Record
from app.workflows.writing.origin import route_of

Trace = Record | Backup
T = TypeVar("T", Record, Backup)


class History:
    """`records` are oldest first and `backups` newest first. Both bear the devices' present names."""

    def __init__(self, project: Project) -> None:
        self._site, self._identity = project.content.site, ProjectIdentity.of(project.path)
        records, copies = journal.records(), backups.listed(written=True)
        traces: list[Trace] = [*records, *copies]
        self._paths = self._own_paths([trace for trace in traces if trace.project and not trace.history])
        self._renamed = self._renames(sorted(filter(self._is_own, traces), key=lambda trace: trace.time))
        self.records, self.backups = self._own(records), self._own(copies)

    def records_of(self, entry: DeviceEntry) -> list[Record]:
        return [r for r in self.records if (r.device, r.model) == (entry.name, entry.model)]

    def backups_of(self, entry: DeviceEntry) -> list[Backup]:
        return [b for b in self.backups if (b.device, b.model) == (entry.name, entry.model)]

    def _is_own(self, trace: Trace) -> bool:
        return trace.history == self._identity.id if trace.history else trace.project in self._paths

    def _own(self, traces: Iterable[T]) -> list[T]:
        return [
            replace(trace, device=name) if (name := self._renamed.get((trace.device, trace.model))) else trace
            for trace in traces
            if self._is_own(trace)
        ]

    def _own_paths(self, without_id: Sequence[Trace]) -> set[str]:
        """Which paths mean this project, in records that have nothing else to go by."""
        identity = self._identity
        owners = {
            path: identity.first_seen_at(Path(path)) for path in {trace.project for trace in without_id}
        }
        own = {path for path, owner in owners.items() if owner == identity.id}
        free = {path for path, owner in owners.items() if owner is None}
        own |= {path for path in free if same_file(Path(path), identity.file)}
        if identity.may_predate_its_mark:
            devices = {(entry.name, entry.model) for entry in self._site.devices}
            alike = {trace.project for trace in without_id if (trace.device, trace.model) in devices}
            own |= _left_behind(free & alike, identity.paths)
        return own

    def _renames(self, oldest_first: Sequence[Trace]) -> dict[tuple[str, str], str]:
        """By former name and model, the device that has taken that one's place on the line."""
        by_name: dict[tuple[str, str], list[Trace]] = {}
        for trace in oldest_first:
            by_name.setdefault((trace.device, trace.model), []).append(trace)
        present = {(entry.name, entry.model): entry for entry in self._site.devices}
        renamed = {}
        for former in by_name.keys() - present.keys():
            real = [trace for trace in by_name[former] if not trace.emulated]
            last = (real or by_name[former])[-1]
            heirs = [e.name for key, e in present.items() if self._succeeds(e, by_name.get(key, []), last)]
            if len(heirs) == 1:
                renamed[former] = heirs[0]
        return renamed

    def _succeeds(self, entry: DeviceEntry, own: Sequence[Trace], last: Trace) -> bool:
        """Whether the device stands, or first stood, where `last` was taken, and came only after it."""
        if entry.model != last.model or (own and own[0].time < last.time):
            return False
        address, route = installed().stated_address(entry.model, entry.address), route_of(entry.options)
        places = [(self._site.connection(entry.connection).shown_port, route or address)]
        places += [(trace.port, trace.route or trace.address) for trace in own if not trace.emulated][:1]
        return any(
            way == (last.route or last.address) and (last.emulated or port.lower() == last.port.lower())
            for port, way in places
        )


def _left_behind(candidates: Iterable[str], known: Sequence[Path]) -> set[str]:
    """Where the project lay before it was moved with no mark: a file of its name that is there no more.

    Between several, the folder's name decides. If that leaves two places, neither is taken.
    """
    names = [PureWindowsPath(path) for path in known]  # it knows both kinds of slash, and ignores case
    gone = {path: PureWindowsPath(path) for path in candidates if not os.path.lexists(path)}
    for tail in (2, 1):
        ends = {PureWindowsPath(*name.parts[-tail:]) for name in names}
        found = {path: name for path, name in gone.items() if PureWindowsPath(*name.parts[-tail:]) in ends}
        if found:
            return set(found) if len(set(found.values())) == 1 else set()
    return set()
