"""Flink and Dask with workers on other hosts, which share only an S3 mock with the submitter."""

import contextlib

import pytest
import toy
from commands import needs, rows

from benchmarks.testbed import cluster, hosts
from benchmarks.testbed.wheel import ROOT

pytestmark = pytest.mark.xdist_group("hosts")

JOB = (
    *("--train", "s3://bucket/train.mrg", "--raw", "s3://bucket/raw", "--classes", 8),
    *("--members", "crf,parser", "--bags", 3, "--cycles", 2, "--supervised-segmenter"),
)


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    needs(hosts.obstacle(), slow=True)
    with contextlib.ExitStack() as stack:
        bed = cluster.Testbed(tmp_path_factory.mktemp("hosts"), stack)
        bed.store("write_text", "bucket/train.mrg", toy.brackets(1500, 1))
        for n in range(10):
            bed.store("write_text", f"bucket/raw/{n}.txt", toy.lines(300, n))
        bed.cixing("run", *JOB, "--output", "s3://bucket/local")
        bed.copy_kernels()
        yield bed


def result(bed, job, tmp_path):
    summary = bed.read_json(f"bucket/{job}/tagged/_summary.json")
    found = rows(bed.download(f"bucket/{job}/tagged", tmp_path / job))
    return summary["model"], summary["counts"], summary["metrics"], found


def test_workers_have_the_wheel_and_nothing_of_the_submitters(bed):
    probe = (
        "import os, sys, cixing.models as m; print(m.__file__, *map(os.path.exists, sys.argv[1:]))"
    )
    for worker in bed.workers:
        others = [host.scratch for host in (bed.submitter, *bed.workers)]
        said = worker.run("python3", "-c", probe, ROOT / "setup.py", "/nonexistent", *others)
        assert said.split() == ["/opt/cixing/cixing/models/__init__.py", *["False"] * 5]
    networks = {h.run("readlink", "/proc/self/ns/net") for h in (bed.submitter, *bed.workers)}
    assert len(networks) == 3


@pytest.mark.parametrize("kind", cluster.FLAGS)
def test_a_cluster_shares_the_work_and_survives_its_workers(bed, kind, tmp_path):
    needs(java=kind == "flink")
    with bed.cluster(kind) as flags:
        bed.store("write_text", "bucket/long.txt", toy.lines(6000, 0))
        files = "--model", "s3://bucket/local/model", "--input", "s3://bucket/long.txt"
        options = "--shard-mb", 0.003, "--trees", "--output", f"s3://bucket/{kind}-shared"
        bed.cixing("tag", *files, *options, *flags)
        # How even the shares are depends on the machine's load. The benchmark shows that.
        assert min(bed.shares(f"bucket/{kind}-shared").values()) >= 0.1

        unshared = "--output", tmp_path / "here", *flags
        with pytest.raises(cluster.CixingError, match=r"worker-\d cannot find the job's tasks"):
            bed.cixing("tag", *files, *unshared)

        bed.cixing_with_losses(kind, f"bucket/{kind}", *JOB, *flags)
        assert result(bed, kind, tmp_path) == result(bed, "local", tmp_path)
        for worker in bed.workers:
            assert "cixing.pipelines.runners.flink_child" not in worker.run(
                "ps", "-eww", "-o", "args="
            )
