"""The whole job on all of the raw text, which `--raw` can make as large as the paper's."""

import collections
import json
import shutil
from collections.abc import Iterator, Sequence
from typing import Any

from benchmarks.data import ENSEMBLE, Bench
from benchmarks.measure import Cost, cixing, table, watching_size

_WORKERS = 2


def _stages(cost: Cost, summary: Any) -> Iterator[Sequence[object]]:
    """Stages of one name, at any level or pass, count together."""
    seconds = collections.defaultdict[str, float](float)
    cpu = collections.defaultdict[str, float](float)
    peaks = collections.Counter[str]()
    for stage in summary["stages"]:
        name = stage["stage"].partition(", ")[0]
        during = [s for s in cost.samples if 0 <= s.time - stage["started"] <= stage["seconds"]]
        seconds[name] += stage["seconds"]
        cpu[name] += during[-1].cpu - during[0].cpu if during else 0
        peaks[name] = max([peaks[name], *(sample.memory for sample in during)])
    for name in seconds:
        yield name, round(seconds[name]), round(cpu[name]), f"{peaks[name] / 1e9:.1f}"
    yield "The whole command", round(cost.seconds), round(cost.cpu), f"{cost.peak / 1e9:.1f}"


def job(bench: Bench, title: str, corpus: str, *options: object) -> None:
    """`cixing run` with 1,000 classes."""
    files = "--train", bench.file(corpus, "train"), "--dev", bench.file(corpus, "dev")
    sizes = "--raw", bench.raw, "--classes", 1000, "--workers", _WORKERS
    shutil.rmtree(output := bench.work / "scale", ignore_errors=True)
    with watching_size(output, "*/_work/**/*") as spills:
        cost = cixing("run", *files, *sizes, *options, "--output", output)
    summary = json.loads((output / "tagged/_summary.json").read_text())
    title += f", {summary['counts']['characters'] / 1e6:.0f} M characters"
    table(title, ("stage", "s", "CPU s", "GB"), _stages(cost, summary))
    alone = _WORKERS * cost.seconds - cost.cpu
    print(f"\nA core was idle for {alone:.0f} s, and spills reached {max(spills) / 1e9:.1f} GB.")
    print(cost.output)


def run(bench: Bench) -> None:
    """One CRF with either kind of classes, and an ensemble that is distilled."""
    job(bench, "One CRF", "pd")
    job(bench, "One CRF with Brown's classes", "pd", "--clusters", "brown")
    job(bench, "A distilled ensemble", "sinica", *ENSEMBLE)
