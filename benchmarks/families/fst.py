"""The ФСТ-03х. Its program is its settings, and they have nothing that never waits."""

from benchmarks.family import Family, Files, Wire

_CHANNEL = """[[channels]]
sensor = "CH4"
threshold1_on = 0.44
threshold1_off = 0.4
threshold2_on = 0.88
threshold2_off = 0.8
"""
_ACTUATORS = ("buzzer", "led1", "led2", "ledfault", "relay1", "relay2", "relay3")

# The manual gives the tables' sizes but not programming mode, so the packets are our provisional ones:
# channels, RS, activators, actuators, relay-block activators and passwords, in three reads.
_IMAGE = 8 * 11 + 6 + 25 * 9 + 7 * 18 + 16 * 10 + 8
_READS, _REQUEST, _REPLY = 3, 11, 10


def _activator(index: int) -> str:
    return (
        f'cause = "{("fault", "threshold1", "threshold2")[index % 3]}"\n'
        f'channels = [1, 2, 3, 4, 5, 6, 7, 8]\nstart_delay = "{25 - index}s"\n'
        'pulsing = true\non_time = "0.5s"\noff_time = "0.5s"\n'
    )


def _filling(share: float) -> Files:
    activators, relays = round(25 * share), round(16 * share)
    priorities = ", ".join(f"{{ activator = {number} }}" for number in range(1, relays + 1))
    tables = [
        *[_CHANNEL] * max(round(8 * share), 1),
        *(f"[[activators]]\n{_activator(index)}" for index in range(activators)),
        *(f"[actuators.{name}]\npriorities = [{priorities}]\n" for name in _ACTUATORS),
        *(
            f"[[relay_activators]]\nblock = {2 + index // 10}\nrelay = {1 + index % 10}\n{_activator(index)}"
            for index in range(relays)
        ),
    ]
    return {"gas.toml": 'model = "fst03v"\n' + "\n".join(tables)}


FAMILY = Family(
    model="fst03v",
    least={"settings": Wire(_IMAGE + _READS * (_REQUEST + _REPLY), 2 * _READS)},
    waiting=_filling(1),
    inputs={f"CH{number}": 1.0 for number in range(1, 9)},
    filling=_filling,
)
