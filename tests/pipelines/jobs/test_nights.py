import collections

import pytest
from commands import slow
from hypothesis import HealthCheck, seed, settings, stateful

from benchmarks.testbed.delta_nights import DeltaNights
from benchmarks.testbed.lake_nights import DeltaLakeNights, LakeNights
from benchmarks.testbed.nights import Nights

pytestmark = slow


@pytest.fixture
def nights(request, trained):
    class Toy(request.param):
        models = str(trained()), str(trained("--seed", 1))
        seen = collections.Counter()  # noqa: RUF012

    return Toy


def each_of(*machines):
    return pytest.mark.parametrize("nights", machines, indirect=True)


@each_of(LakeNights, DeltaLakeNights)
@pytest.mark.parametrize("partitioned", [False, True])
def test_a_lakes_history_with_each_kind_of_step(nights, partitioned):
    machine = nights()
    is_table = isinstance(machine, DeltaLakeNights)
    machine.begin(partitioned, ["他们买猫！老师很好。", "我看书。"])
    machine.expire(1)
    machine.erase(2)
    machine.optimize()
    if is_table:
        machine.vacuum()
        machine.clean_log()
    machine.add(2, ["研究 报告"])
    machine.change_dictionary(["猫！老师"])
    machine.killed_run(12)
    machine.run()
    machine.compress(0)
    machine.lose_book_keeping("_versions/*.json" if is_table else "_manifest.json")
    machine.change_model(1)
    machine.run()
    machine.destroy_file(0, cut=True)
    machine.run()
    machine.teardown()
    assert nights.seen["killed runs"] == 1
    assert nights.seen["queries"] > 10


@each_of(Nights, DeltaNights)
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


@each_of(Nights, DeltaNights, LakeNights, DeltaLakeNights)
def test_any_history_of_changes_and_kills(nights):
    quick = settings(
        max_examples=3,
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
        phases=["generate"],
    )
    for number in range(10):  # a few histories may happen to have no run
        stateful.run_state_machine_as_test(seed(number)(nights), settings=quick)
        if nights.seen["runs that succeeded"] + nights.seen["killed runs"] > 2:
            return
    pytest.fail("no history had enough runs")
