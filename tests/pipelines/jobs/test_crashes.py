"""A run is stopped at each of its changes to storage in turn, by SIGKILL or by a full disk."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
import toy
from commands import attempt, cixing, rows, slow

from cixing.models import load

pytestmark = slow

# Warms up once, then forks a run for each line of input, which is killed before its n-th change.
KILLER = """
import itertools, json, os, signal, sys
from cixing.pipelines.cli.main import main

def run(arguments):
    sys.argv = ["cixing", *arguments]
    try:
        main()
    except SystemExit as ending:
        return ending.code

def fatal(change, last, counter):
    def call(*arguments, **options):
        if next(counter) == last:
            os.kill(os.getpid(), signal.SIGKILL)
        return change(*arguments, **options)
    return call

answers, sys.stdout = sys.stdout, sys.stderr
import cixing.pipelines.jobs.run, scipy.optimize
sys.path.append(sys.argv[1])
import overhead
overhead.reduce()
for line in sys.stdin:
    last, arguments = json.loads(line)
    if not os.fork():
        counter = itertools.count()
        for name in ("replace", "remove", "link"):
            setattr(os, name, fatal(getattr(os, name), last, counter))
        os._exit(run(arguments))
    print(os.waitstatus_to_exitcode(os.wait()[1]), file=answers, flush=True)
"""


@pytest.fixture(params=["SIGKILL", "full disk"])
def stopped(request, monkeypatch):
    """Runs a command, stopping it at a change; says whether it got that far."""
    if request.param == "SIGKILL":
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-c", KILLER, os.path.dirname(toy.__file__)]
        with subprocess.Popen(command, text=True, **pipes) as killer:

            def kill(last, *arguments):
                print(json.dumps([last, list(map(str, arguments))]), file=killer.stdin, flush=True)
                status = int(killer.stdout.readline())
                assert status in (0, -signal.SIGKILL)
                return status != 0

            yield kill
        return

    def fill(last, *arguments):
        counter, fsync = itertools.count(), os.fsync

        def failing(descriptor):
            if next(counter) >= last:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            fsync(descriptor)

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", failing)
            ended = attempt(*arguments)
        assert ended.status == 0 or (ended.status, "No space left" in ended.err) == (1, True)
        return ended.status != 0

    yield fill


def test_a_retag_can_be_stopped_anywhere(stopped, model, tmp_path):
    lines = [f"我看{n}本书。\n" for n in range(100)]
    out, old, clean = (tmp_path / name for name in ("out", "old", "clean"))
    command = (
        "tag",
        "--model",
        model,
        "--input",
        tmp_path / "in",
        "--shard-mb",
        0.001,
        "--workers",
        1,
    )
    toy.write(tmp_path / "in/a", "".join(lines[30:]))
    toy.write(tmp_path / "in/b", "他买猫。")
    cixing(*command, "--output", old)
    toy.write(tmp_path / "in/a", "".join(lines).encode() + b"\xff")  # sentences move between shards
    command += "--user-dict", toy.write(tmp_path / "d", "买猫")
    cixing(*command, "--output", clean)
    for last in itertools.count():
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(old, out)
        if not stopped(last, *command, "--output", out):
            break
        if (out / "commit-in-progress.parquet").exists():
            assert not (out / "_SUCCESS").exists()
        else:
            assert rows(out) in (rows(old), rows(clean))
        cixing(*command, "--output", out)
        assert rows(out) == rows(clean)
        assert {p.name for p in out.rglob("*")} == {p.name for p in clean.rglob("*")}
    assert last > 9


def test_run_can_be_stopped_at_every_stage(stopped, model, data, tmp_path):
    files = "--train", data / "dev.mrg", "--raw", data / "raw.txt"
    command = "run", *files, "--bags", 2, "--classes", 8, "--workers", 1, "--output"
    cixing(*command, tmp_path / "clean")
    fingerprints = load(model).fingerprint, load(tmp_path / "clean/model").fingerprint
    for last in itertools.count(0, 13):
        out = tmp_path / str(last)
        shutil.copytree(model, out / "model")
        if not stopped(last, *command, out):
            break
        assert load(out / "model").fingerprint in fingerprints
        cixing(*command, out)
        assert load(out / "model").fingerprint == fingerprints[1]
        assert rows(out / "tagged") == rows(tmp_path / "clean/tagged")
    assert last > 50
