import contextlib

import pytest

from app import api
from app.core.registers.tally import Tally
from app.link.modbus.tables import Table
from tests.bench import FarEnd, rtu


@pytest.mark.parametrize(("first_reply", "errors"), [("01 83 05", 0), ("01 83 02", 1), ("01 03 02 00 07", 0)])
def test_a_refusal_is_an_error_and_an_answer_on_its_way_is_not(first_reply, errors):
    replies, tally = [rtu(first_reply)], Tally()
    with (
        FarEnd(lambda request: replies.pop() if replies else rtu("01 03 02 00 07")) as far,
        api.connect("modbus", far.port, address=1) as device,
        tally.counting(device.bus),
        contextlib.suppress(api.NaladkaError),
    ):
        device.modbus.read(Table.HR, 0)
    assert (tally.errors, tally.requests) == (errors, len(far.heard))
