"""Running commands in the test's own process, and reading what they wrote."""

import contextlib
import io
import json
import logging
import os
import shutil
import sys
import threading
import time
from typing import NamedTuple
from unittest import mock

import pyarrow.parquet as pq
import pytest

from cixing.pipelines.cli.main import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def attempt(*arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = mock.patch.object(sys, "argv", ["cixing", *map(str, arguments)])
    handlers = mock.patch.object(logging.getLogger(), "handlers", [])
    with argv, handlers, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as ending:
            return Ended(ending.code, out.getvalue(), err.getvalue())
    raise AssertionError("main did not exit")


def cixing(*arguments):
    ended = attempt(*arguments)
    assert ended.status == 0, ended.err
    return ended.out


def refused(*arguments, status=1):
    """The one message of a command that must fail."""
    ended = attempt(*arguments)
    assert ended.status == status, ended
    assert "Traceback" not in ended.err
    return ended.err.strip().splitlines()[-1]


def rows(folder, *columns, **options):
    table = pq.read_table(folder, **options)
    if not table.num_columns:  # in the midst of a commit
        return []
    table = table.sort_by([(name, "ascending") for name in ("source", "position", "offset")])
    return (table.select(columns) if columns else table).to_pylist()


def summary(folder):
    return json.loads((folder / "_summary.json").read_text())


def snapshot(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def needs(obstacle=None, java=False, slow=False):
    """Skip a test that is slow or that this machine cannot run. `make test ALL=1` skips none."""
    if java and not (shutil.which("java") and shutil.which("javac")):
        obstacle = "it needs a JDK"
    if os.environ.get("CIXING_TEST_ALL"):
        assert not obstacle
    elif obstacle or slow:
        pytest.skip(obstacle or "it is slow; `make test ALL=1` runs it")


slow = pytest.mark.usefixtures("slow")  # the same, before the test's own fixtures are made


def forbid_tasks(monkeypatch):
    """From now on, any task that has no receipt fails as it asks for a core."""
    monkeypatch.setattr("cixing.transforms.stages.tasks.CORES", None)


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


_MEETING = threading.Barrier(2, timeout=60)


def meet():
    """Work that ends only if another runs at the same time."""
    _MEETING.wait()
    return {"counts": {"meetings": 3}}
