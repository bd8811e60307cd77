import gc
import weakref
from collections import deque

import pytest
from PySide6.QtCore import QObject

from app.ui.garbage import Collector


class Circle:
    def __init__(self):
        self.itself = self


@pytest.fixture
def collector(qapp):
    was_enabled, owner = gc.isenabled(), QObject()
    collector = Collector(owner)
    yield collector
    collector.stop()
    if was_enabled:
        gc.enable()


def test_a_circle_that_outlived_one_look_is_freed_soon_after(collector):
    gc.collect(1)
    circle = Circle()
    collector.collect_if_due()
    alive = weakref.ref(circle)
    del circle
    assert alive()
    for _ in range(2):
        collector.collect_if_due()
    assert alive() is None


def test_entries_of_a_full_log_do_not_pile_up_for_one_long_collection(collector):
    log = deque(([] for _ in range(5000)), maxlen=5000)
    gc.collect(1)
    for _ in range(10):
        log.extend([] for _ in range(500))
        collector.collect_if_due()
        assert len(gc.get_objects(0)) + len(gc.get_objects(1)) < 1500
