"""Flink and Dask beside the local runner, with workers on other hosts and all data on S3."""

import contextlib
import shutil
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.data import Bench
from benchmarks.measure import table
from benchmarks.testbed import hosts
from benchmarks.testbed.cluster import FLAGS, Testbed
from cixing.corpus import CixingError

_ROUNDS = 3
_TRAINED_ON = 6  # raw files; the whole job runs five times, and is kept short
_JOB = (
    *("--train", "s3://bucket/train", "--dev", "s3://bucket/dev", "--raw", "s3://bucket/some"),
    *("--members", "crf,parser", "--bags", 3, "--cycles", 3, "--classes", 100, "--budget", 50_000),
)


def _result(bed: Testbed, job: str, folder: Path) -> tuple[str, pa.Table]:
    """The model's fingerprint and the rows. The job then leaves the store, which is in memory."""
    rows = pq.read_table(bed.download(f"bucket/{job}/tagged", folder / "rows"))
    fingerprint = bed.read_json(f"bucket/{job}/model/manifest.json")["fingerprint"]
    bed.store("rm", f"bucket/{job}/tagged", recursive=True)
    return fingerprint, rows


def _tag(bed: Testbed, source: str, *flags: object) -> tuple[float, float, dict[str, float]]:
    """The seconds of the command and of its stage, and the workers' shares."""
    files = "--model", "s3://bucket/local/model", "--input", f"s3://bucket/{source}"
    seconds = bed.cixing("tag", *files, "--output", "s3://bucket/timed", *flags)
    stage = bed.read_json("bucket/timed/_summary.json")["stages"][-1]["seconds"]
    shares = bed.shares("bucket/timed") if flags else {}
    bed.store("rm", "bucket/timed", recursive=True)
    return seconds, stage, shares


def _rows(bed: Testbed, folder: Path) -> Iterator[Sequence[object]]:
    seconds = bed.cixing("run", *_JOB, "--output", "s3://bucket/local")
    expected = _result(bed, "local", folder)
    overhead = _tag(bed, "tiny")[1]
    yield "local", seconds, None, None, None, None, None, overhead
    bed.copy_kernels()
    for kind in FLAGS:
        with bed.cluster(kind) as flags:
            seconds = bed.cixing("run", *_JOB, "--output", f"s3://bucket/{kind}", *flags)
            same = _result(bed, kind, folder) == expected
            rounds = [(_tag(bed, "raw"), _tag(bed, "raw", *flags)) for _ in range(_ROUNDS)]
            ratios = sorted(remote[0] / local[0] for local, remote in rounds)
            ratio = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
            both = " / ".join(f"{statistics.median(r[n][0] for r in rounds):.1f}" for n in (1, 0))
            least = min(min(remote[2].values()) for _, remote in rounds)
            overhead = statistics.median(_tag(bed, "tiny", *flags)[1] for _ in range(_ROUNDS))
            bed.cixing_with_losses(kind, f"bucket/{kind}-killed", *_JOB, *flags)
            survived = _result(bed, f"{kind}-killed", folder) == expected
        yield kind, seconds, same, survived, both, ratio, f"{least:.0%}", overhead


def run(bench: Bench) -> None:
    """`cixing run` on UD GSD and a part of the raw text, then `cixing tag` on all of it."""
    if reason := hosts.obstacle():
        raise CixingError(f"{reason}. Run this benchmark as root.")
    folder = bench.work / "clusters"
    shutil.rmtree(folder, ignore_errors=True)
    with contextlib.ExitStack() as stack:
        bed = Testbed(folder, stack)
        for part in ("train", "dev"):
            bed.store("put", bench.file("gsd", part), f"bucket/{part}")
        bed.store("put", f"{bench.raw}/", "bucket/raw/", recursive=True)
        for path in sorted(Path(bench.raw).iterdir())[:_TRAINED_ON]:
            bed.store("put", path, f"bucket/some/{path.name}")
        bed.store("write_text", "bucket/tiny", "今天天气很好。")
        header = (
            *("runner", "`run`, seconds", "same model and rows", "and with two workers killed"),
            *("`tag`, seconds / local", "times local", "least share", "a stage of one line, s"),
        )
        table("Clusters", header, _rows(bed, folder))
