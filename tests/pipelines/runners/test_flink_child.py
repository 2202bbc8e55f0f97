import functools
import json
import operator
import os
import signal
import subprocess
import sys
import time
from unittest import mock

import pytest

from cixing.corpus import storage
from cixing.corpus.storage.inputs import find_inputs
from cixing.pipelines.runners import flink_child
from cixing.pipelines.runners.flink_posting import do_posted, post
from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.steps import Call, TaskError
from cixing.transforms.stages.tasks import Task, do_task


@pytest.fixture
def call(tmp_path):
    with Journal.opened(str(tmp_path)) as journal:
        yield Call.of(functools.partial(do_task, operator.call, journal), journal, None)


def counting(stem, **counts):
    return Task.reporting(str(stem), (dict, {"counts": counts}))


def test_the_ticket_does_not_grow_with_the_stage(call, tmp_path):
    small, large = (post(call, [counting(tmp_path / str(n)) for n in range(m)]) for m in (1, 5000))
    assert len(small) == len(large)


def test_tasks_that_were_changed_are_not_unpickled(call, tmp_path):
    ticket = post(call, [counting(tmp_path / "a")])
    content = storage.read_bytes(url := json.loads(ticket)[2])
    for changed in b"cos\nabort\n(tR.", content[:-1] + bytes([content[-1] ^ 1]):
        storage.write_bytes(url, changed)
        with pytest.raises(TaskError, match="changed by another program"):
            do_posted(ticket, 0)


def test_the_store_sees_nothing_of_a_task(call, tmp_path):
    ticket = post(call, [counting(tmp_path / "a", hunter2=1)])
    assert b"hunter2" not in storage.read_bytes(json.loads(ticket)[2])
    assert do_posted(ticket, 0)["hunter2"] == 1


def test_a_worker_reads_only_its_own_task(call, tmp_path, monkeypatch):
    ticket = post(call, [counting(tmp_path / str(n), words=n) for n in range(5000)])
    monkeypatch.setattr(storage, "read_range", reading := mock.Mock(wraps=storage.read_range))
    assert do_posted(ticket, 4321)["words"] == 4321
    assert 0 < sum(call.args[2] for call in reading.call_args_list) < 2000


def test_it_answers_and_ends_with_its_input(call, tmp_path):
    tasks = [
        counting(tmp_path / "a", words=5),
        Task(f"{tmp_path}/b", (storage.read_bytes, f"{tmp_path}/absent")),
        Task(f"{tmp_path}/c", (find_inputs, [f"{tmp_path}/absent"])),
        Task(f"{tmp_path}/d", (int, "x")),
        Task(f"{tmp_path}/e", (signal.pause,)),
    ]
    command = [sys.executable, "-X", "importtime", "-m", flink_child.__name__]
    environment = os.environ | {"CIXING_TICKET": post(call, tasks)}
    with open(tmp_path / "log", "w") as log:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
        child = subprocess.Popen(command, text=True, env=environment, **pipes)
    print(*range(5), sep="\n", file=child.stdin, flush=True)
    answers = filter(None, map(str.split, child.stdout))
    assert next(answers) == ["cixing-done", "tasks=1", "words=5"]
    assert [next(answers)[0] for _ in range(3)] == [
        f"cixing-{word}" for word in ("failed", "refused", "failed")
    ]
    time.sleep(0.1)
    child.communicate(timeout=30)
    assert "apache_beam" not in (tmp_path / "log").read_text()
