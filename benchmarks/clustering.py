"""`cixing cluster` beside ClusterCat and Liang's brown-cluster."""

import collections
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.data import Bench
from benchmarks.measure import Cost, cixing, process, table
from cixing.corpus.output.export import export
from cixing.models.clustering.files import ClassFile

_MIN_COUNT = 3


def bits(text: Path, classes: Path) -> str:
    """The mutual information of adjacent classes in running text, rare words being one class."""
    words = text.read_text("utf-8").split()
    found = ClassFile.read(str(classes), "utf-8")
    counts = collections.Counter(words)
    names = dict(zip(found.words, found.names, strict=True))
    stream = [names.get(word, "") if counts[word] >= _MIN_COUNT else "" for word in words]
    distinct, numbers = np.unique(stream, return_inverse=True)
    joint = np.zeros((len(distinct), len(distinct)))
    np.add.at(joint, (numbers[:-1], numbers[1:]), 1 / (len(words) - 1))
    expected = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return f"{np.sum(joint[joint > 0] * np.log2(joint[joint > 0] / expected[joint > 0])):.3f}"


def _runs(
    bench: Bench, text: Path, systems: Sequence[tuple[str, int]]
) -> Iterator[tuple[str, int, Cost, Path]]:
    """Each system's name, number of classes, cost and class file."""
    for system, classes in systems:
        output = bench.work / "classes" / f"{text.stem}-{system}-{classes}"
        output.parent.mkdir(exist_ok=True)
        if system == "ClusterCat":
            if bench.clustercat:
                flags = "--classes", classes, "--min-count", _MIN_COUNT, "--threads", 1
                cost = process(bench.clustercat, "--in", text, "--out", output, *flags)
                yield system, classes, cost, output
        elif system == "brown-cluster":
            if bench.wcluster:
                shutil.rmtree(output, ignore_errors=True)
                sizes = "--c", classes, "--min-occur", _MIN_COUNT
                cost = process(bench.wcluster, "--text", text, "--output_dir", output, *sizes)
                yield system, classes, cost, output / "paths"
        else:
            algorithm, _, variant = system.partition(", ")
            earlier = output.with_name(f"{text.stem}-exchange-{classes}")
            extra = {"": (), "paper": ("--preset", "paper"), "warm": ("--warm-start", earlier)}
            files = "--input", text, "--output", output, "--workers", 1
            chosen = "--algorithm", algorithm, "--classes", classes, *extra[variant]
            yield f"cixing {system}", classes, cixing("cluster", *files, *chosen), output


def run(bench: Bench) -> None:
    """Whole processes on one core, from a file of words to a file of classes."""
    small, large = bench.work / "pd-words.txt", bench.work / "raw-words.txt"
    small.write_text(
        "".join(" ".join(s.words) + "\n" for s in bench.corpus("pd", "train").sentences), "utf-8"
    )
    own = "exchange", "exchange, paper", "exchange, warm", "brown"
    list(_runs(bench, small, [(system, 10) for system in own]))  # compile the kernels
    systems = ["ClusterCat", "exchange", "exchange, paper", "brown-cluster", "brown"]
    found = _runs(bench, small, [(system, 500) for system in systems])
    rows = ((system, bits(small, output), cost.cpu) for system, _, cost, output in found)
    table("500 classes of the People's Daily training words", ("system", "bits", "CPU s"), rows)

    segmented = bench.work / "segmented"
    cixing("segment", "--model", bench.model("pd"), "--input", bench.raw, "--output", segmented)
    with large.open("w", encoding="utf-8") as file:
        file.writelines(export(str(segmented), "slash"))
    wanted = [
        ("ClusterCat", 500),
        ("exchange", 500),
        ("exchange, warm", 500),
        ("brown", 500),
        ("brown", 1000),
    ]
    costs = (
        (name, classes, cost.cpu, cost.gigabytes)
        for name, classes, cost, _ in _runs(bench, large, wanted)
    )
    table("Classes of the segmented raw text", ("system", "classes", "CPU s", "peak memory"), costs)
