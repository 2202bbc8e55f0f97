import collections

import pytest
from hypothesis import HealthCheck, settings, stateful

from benchmarks.testbed.delta_nights import DeltaNights
from benchmarks.testbed.nights import Nights


@pytest.mark.parametrize("nights", [Nights, DeltaNights])
def test_any_history_of_changes_and_kills(trained, nights):
    class Toy(nights):
        models = str(trained()), str(trained("--seed", 1))
        seen = collections.Counter()  # noqa: RUF012

    quick = settings(
        max_examples=5,
        stateful_step_count=30,
        suppress_health_check=list(HealthCheck),
        phases=["generate"],
    )
    stateful.run_state_machine_as_test(Toy, settings=quick)
    assert Toy.seen["runs that succeeded"] > 2
    assert Toy.seen["killed runs"] > 2
    if nights is DeltaNights:
        assert Toy.seen["rollbacks"]
        assert Toy.seen["queries"] > 20
