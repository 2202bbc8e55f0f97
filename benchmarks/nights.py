"""The state machines that the tests run briefly, for hundreds of steps each."""

import collections

from hypothesis import HealthCheck, seed, settings, stateful

from benchmarks.data import Bench
from benchmarks.measure import table
from benchmarks.testbed.lake_nights import DeltaLakeNights, LakeNights
from benchmarks.testbed.nights import Nights

_STEPS = 400
_COUNTED = "steps", "runs that succeeded", "killed runs", "erasures", "compactions", "queries"


def run(bench: Bench) -> None:
    """It raises if a run ever leaves wrong rows."""
    models = bench.model("gsd", raw=False), bench.model("sinica", raw=False)
    chosen = settings(
        max_examples=5,
        stateful_step_count=40,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    rows = []
    for kind in Nights, LakeNights, DeltaLakeNights:
        seen = collections.Counter[str]()
        machine = type(kind.__name__, (kind,), {"models": models, "seen": seen})
        while seen["steps"] < _STEPS:
            stateful.run_state_machine_as_test(seed(seen["steps"])(machine), settings=chosen)
        rows.append([kind.__name__, *(seen[name] for name in _COUNTED)])
    table("Nights", ["machine", *_COUNTED], rows)
