"""Collecting garbage on the GUI thread alone.

Python collects on whichever thread happens to allocate. A Qt object that dies on another thread than its
own leaves its timers running, and the next of them crashes the program.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_LOOK_EVERY = 500


def take_over(owner: QObject) -> None:
    gc.disable()
    timer = QTimer(owner, interval=_LOOK_EVERY)
    timer.timeout.connect(collect_if_due)
    timer.start()


def collect_if_due() -> None:
    counts, thresholds = gc.get_count(), gc.get_threshold()
    if counts[0] > thresholds[0]:
        gc.collect(max(age for age in range(3) if counts[age] > thresholds[age]))
