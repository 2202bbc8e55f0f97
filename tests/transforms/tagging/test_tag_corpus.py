import apache_beam as beam
import pytest
import toy
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from commands import forbid_tasks, rows, summary
from running import collected

from cixing.transforms import TagCorpus
from cixing.transforms.tagging import output


@pytest.fixture
def run(model, tmp_path, out):
    for n in range(3):
        toy.write(tmp_path / f"in/{n}", toy.lines(10, n))
    return lambda **options: collected(
        lambda p: p | TagCorpus(tmp_path / "in", out, model, **options)
    )


def test_it_and_the_command_skip_each_others_work(run, tag, tmp_path, out):
    assert run() == [str(out)]
    toy.write(tmp_path / "in/3", "我看书。")
    tag()
    assert summary(out)["shards"] == {"skipped": 3, "done": 1, "why": {"new input": 1}}
    toy.write(tmp_path / "in/3", "他买猫。")
    (tmp_path / "in/0").unlink()
    run(prune=True)
    assert summary(out)["shards"] == {"skipped": 2, "done": 1, "why": {"input changed": 1}}
    assert len(rows(out)) == 21


def test_a_pipeline_that_failed_goes_on_from_its_receipts(run, out, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(output, "committing", None)
        with pytest.raises(Exception, match="not callable"):
            run()
    assert not list(out.glob("*.parquet"))
    forbid_tasks(monkeypatch)
    run()
    assert len(rows(out)) == 30


def test_a_plan_that_another_run_has_outdated_is_not_committed(
    run, tag, tmp_path, out, monkeypatch
):
    run()
    committing = output.committing

    def late(*arguments):
        monkeypatch.setattr(output, "committing", committing)
        toy.write(tmp_path / "in/3", "我看书。")
        tag()
        return committing(*arguments)

    monkeypatch.setattr(output, "committing", late)
    with pytest.raises(Exception, match="another run or tool has changed"):
        run()
    assert len(rows(out)) == 31


def test_a_runners_page_shows_its_steps_by_name(model, data, out):
    pipeline = beam.Pipeline(FnApiRunner())
    pipeline | TagCorpus(data / "raw.txt", out, model)
    assert {
        "TagCorpus/Survey",
        "TagCorpus/Tagging/write_part",
        "TagCorpus/Commit",
    } <= pipeline.applied_labels
