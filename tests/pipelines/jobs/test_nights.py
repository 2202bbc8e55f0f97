import collections

import pytest
from commands import slow
from hypothesis import HealthCheck, settings, stateful

from benchmarks.testbed.delta_nights import DeltaNights
from benchmarks.testbed.nights import Nights

pytestmark = slow


@pytest.fixture(params=[Nights, DeltaNights])
def nights(request, trained):
    class Toy(request.param):
        models = str(trained()), str(trained("--seed", 1))
        seen = collections.Counter()  # noqa: RUF012

    return Toy


def test_a_history_with_each_kind_of_step(nights):
    machine = nights()
    machine.run(False)
    for changes in (2, 5, 8):
        machine.add("a.txt", ["研究"] * changes)
        machine.killed_run(changes)
    machine.reconfigure(1, "看书")
    machine.delete(3)
    machine.run(True)
    if issubclass(nights, DeltaNights):
        machine.roll_back(0)
        machine.roll_back(99)
        machine.run(False)
    machine.teardown()
    assert nights.seen["killed runs"] >= 2
    assert nights.seen["runs that succeeded"] >= 2
    if issubclass(nights, DeltaNights):
        assert nights.seen["rollbacks"] >= 1
        assert nights.seen["queries"] > 5


def test_any_history_of_changes_and_kills(nights):
    quick = settings(
        max_examples=5,
        stateful_step_count=30,
        suppress_health_check=list(HealthCheck),
        phases=["generate"],
    )
    stateful.run_state_machine_as_test(nights, settings=quick)
    assert nights.seen["runs that succeeded"] + nights.seen["killed runs"] > 2
