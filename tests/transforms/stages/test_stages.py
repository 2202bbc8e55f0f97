import logging
import operator
import os
import pickle

import pytest
from commands import meet
from stages import run_stage

from cixing.corpus import CixingError
from cixing.corpus.release import release
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.stages import journal as journals
from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.steps import Call, TaskError, carried_error, perform
from cixing.transforms.stages.tasks import Task, do_task


def test_two_workers_run_at_once_and_count(tmp_path):
    tasks = [Task.reporting(f"{tmp_path}/{n}", ()) for n in range(2)]
    runner = Runner(workers=2)
    for _ in range(2):
        run_stage(runner, tmp_path, meet, tasks)
    assert (runner.ledger.metrics, len(runner.ledger.stages)) == ({"tasks": 2, "meetings": 6}, 1)
    assert set(os.listdir(tmp_path)) - {"_lock"} == {"0.report.json", "1.report.json"}


def test_a_task_that_leaves_no_receipt_is_an_error(tmp_path):
    with pytest.raises(CixingError, match="storage that this machine and the workers share"):
        run_stage(Runner(workers=1), tmp_path, dict, [Task(f"{tmp_path}/r", ())])


def test_a_retry_does_not_redo_a_finished_task(tmp_path):
    (tmp_path / "made").touch()
    assert do_task(os.close, None, Task(f"{tmp_path}/made", (-1,))) == {}  # it would raise


def refusal(call):
    with pytest.raises(TaskError) as caught:
        perform(call)
    assert caught.value.final
    return str(carried_error(repr(caught.value)))


def test_a_worker_refuses_before_it_unpickles(tmp_path):
    with Journal.opened(str(tmp_path)) as journal:
        call = Call(release(), journal.folder, None, b"cos\nabort\n(tR.")
        said = refusal(call._replace(release="0.0.9+abc"))
        assert f"has cixing {release()}, and this job comes from 0.0.9+abc" in said
    assert "cannot find the job's tasks" in refusal(call)
    assert not os.listdir(tmp_path)


def test_a_new_command_calls_off_the_workers_of_one_that_was_killed(tmp_path):
    with Journal.opened(str(tmp_path)) as orphaned, Journal.opened(str(tmp_path)):
        with pytest.raises(CixingError, match="job was stopped"):
            do_task(dict, orphaned, Task.reporting(f"{tmp_path}/a", ()))
        with (
            pytest.raises(CixingError, match="job was stopped"),
            journals.committing(str(tmp_path), orphaned),
        ):
            pass
    assert not (tmp_path / "a.report.json").exists()


def test_an_event_from_another_process_is_kept_once(tmp_path, monkeypatch):
    with Journal.opened(str(tmp_path)) as journal, monkeypatch.context() as patch:
        patch.setattr(journals, "_THIS_PROCESS", "another")
        assert [journal.record("1", {"attempt": n}) for n in (1, 2)] == [{"attempt": 1}] * 2
        warn = pickle.dumps(operator.methodcaller("warning", "odd %s", "file"))
        perform(Call(release(), journal.folder, "2", warn), logging.getLogger("cixing.any"))
        assert list(map(journal.read, journal.names())) == [
            {"attempt": 1},
            {"warnings": ["odd file"]},
        ]
