"""How much of each stage holds Python's lock, which bounds what a machine's threads can gain."""

import collections
import json
import shutil
import sys
from pathlib import Path

from benchmarks.data import Bench
from benchmarks.measure import process, table

_RATE = 400  # samples a second
# A stage's first word, and the function that its tasks call.
_WORK = {
    "Measuring": "measure_pack",
    "Counting": "count_pack",
    "Merging": "merge_block",
    "Clustering": "store_classes",
    "Tagging": "write_part",
}


def run(bench: Bench) -> None:
    """py-spy samples `cixing run` on one worker, and keeps the samples that hold the lock."""
    shutil.rmtree(output := bench.work / "threads", ignore_errors=True)
    stacks = bench.work / "stacks.txt"
    spy = Path(sys.executable).with_name("py-spy"), "record", "--gil", "--nonblocking"
    kept = "--rate", _RATE, "--format", "raw", "--output", stacks
    job = "--train", bench.file("pd", "train"), "--raw", bench.raw, "--classes", 1000
    command = sys.executable, "-m", "cixing.pipelines", "run", *job, "--workers", 1
    process(*spy, *kept, "--", *command, "--output", output)

    seconds = collections.defaultdict[str, float](float)
    for stage in json.loads((output / "tagged/_summary.json").read_text())["stages"]:
        seconds[stage["stage"].split()[0]] += stage["seconds"]
    # A stack that changed while it was sampled may have any bytes for a name.
    samples = [line.rpartition(" ") for line in stacks.read_text("utf-8", "replace").split("\n")]
    rows = []
    for name, function in _WORK.items():
        held = sum(int(count) for stack, _, count in samples if f";{function} (" in stack) / _RATE
        rows.append((name, f"{seconds[name]:.0f}", f"{held / seconds[name]:.1%}"))
    table("The share of each stage that holds the GIL", ("stage", "s", "share"), rows)
