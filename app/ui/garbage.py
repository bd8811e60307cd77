"""Collecting garbage on the GUI thread alone.

Python collects on whichever thread happens to allocate. A Qt object that dies on another thread than its
own leaves its timers running, and the next of them crashes the program.
"""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

_LOOK_EVERY = 250
_YOUNG_IN_A_ROW = 2
# A full collection stalls the window for 0.1 s or more, so it waits until memory has grown by this much.
_GROWTH = 2


class Collector(QTimer):
    def __init__(self, owner: QObject) -> None:
        super().__init__(owner, interval=_LOOK_EVERY)
        self._blocks = sys.getallocatedblocks()
        gc.disable()
        self.timeout.connect(self.collect_if_due)
        self.start()

    def collect_if_due(self) -> None:
        """Little and often, since a collection takes as long as the objects that it finds alive.

        Python's own count is no guide: it stands still while a full log drops an old entry for each new one.
        """
        _, young_collections, _ = gc.get_count()
        if young_collections < _YOUNG_IN_A_ROW:
            gc.collect(0)
        elif sys.getallocatedblocks() <= _GROWTH * self._blocks:
            gc.collect(1)
        else:
            gc.collect()
            self._blocks = sys.getallocatedblocks()
