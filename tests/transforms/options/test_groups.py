"""A command, its function and its transforms take and refuse the same options."""

import inspect

import pytest
import toy
from commands import attempt, cixing, rows
from running import collected

from cixing import pipelines, transforms
from cixing.corpus import CixingError
from cixing.transforms.options import asking, reading, training, writing
from cixing.transforms.options.expanding import as_keywords, options_of

# A group, a job that takes it, and the transforms that do.
GROUPS = [
    (reading.RowReading, "tag", ["TagCorpus", "ReadCorpus"]),
    (reading.Reading, "cluster", ["CountStrings", "CountBigrams"]),
    (reading.Labelled, "train", ["TrainSegmenter"]),
    (asking.Tagging, "tag", ["TagCorpus", "Tag"]),
    (asking.Segmenting, "segment", ["TagCorpus", "Segment"]),
    (asking.Annotating, "run", ["TagCorpus"]),
    (writing.Writing, "run", ["TagCorpus", "WriteTagged"]),
    (writing.Retagging, "segment", ["TagCorpus"]),
    (training.SegmenterTraining, "train", ["TrainSegmenter"]),
    (training.MemberTraining, "run", ["TrainMembers"]),
    (training.Clustering, "cluster", ["ClusterWords"]),
]
CASES = [
    pytest.param(option, job, names, id=f"{job}-{option.keyword}")
    for group, job, names in GROUPS
    for option in options_of(group)
]


def taker(name):
    return getattr(pipelines, name, None) or getattr(transforms, name).__init__


def call(name, **options):
    """With a path that is never looked at for each option that is required."""
    required = [o.keyword for o in options_of(taker(name)) if o.default is inspect.Parameter.empty]
    paths = {keyword: "absent" for keyword in required if keyword != "self"}
    return getattr(pipelines if name.islower() else transforms, name)(**paths | options)


def wrong_values(option):
    flag = option.flag
    if flag.choices or option.kind in (bool, int, float):
        yield "nonsense"
    if flag.least is not None:
        yield flag.least - 1
    if flag.most is not None:
        yield flag.most + 1
    if option.kind is str:
        yield ["a", "b"]


@pytest.mark.parametrize(("option", "job", "names"), CASES)
def test_all_take_an_option_and_refuse_the_same_values(option, job, names):
    for name in job, *names:
        assert option in options_of(taker(name))
        assert option.keyword in inspect.signature(taker(name)).parameters
    for value in wrong_values(option):
        refusals = set()
        for name in job, *names:
            with pytest.raises(CixingError, match=option.spelling) as refusal:
                call(name, **{option.keyword: value})
            refusals.add(str(refusal.value))
        assert len(refusals) == 1
        values = value if isinstance(value, list) else [value]
        ended = attempt(job, *(f"{option.spelling}={one}" for one in values))
        assert (ended.status, option.spelling in ended.err) == (2, True)


@pytest.mark.parametrize(("group", "job"), [case[:2] for case in GROUPS])
def test_the_help_has_every_option(group, job):
    shown = cixing(job, "--help").split()
    assert {option.spelling for option in options_of(group)} <= set(shown)
    assert set(as_keywords(group())) <= {option.keyword for option in options_of(group)}


@pytest.mark.parametrize("name", ["train", "adapt", "cluster", "distill", "CountStrings"])
def test_what_writes_no_rows_keeps_no_fields(name):
    with pytest.raises(CixingError, match=r"no such option: --keep.field"):
        call(name, keep_field="year", **({"raw": "a"} if name == "adapt" else {}))


@pytest.mark.parametrize("name", ["train", "run", "distill", "adapt"])
def test_all_that_writes_a_model_can_compact_it(name):
    assert "compact" in inspect.signature(taker(name)).parameters


@pytest.mark.parametrize("spelling", ["keep_field", "keep_fields"])
def test_both_spellings_and_lists_of_words(spelling, model, tmp_path):
    raw = toy.write(tmp_path / "a.jsonl", '{"text": "我看书", "year": 1}')
    options = {spelling: "year", "user_dict": ["看书 VV"]}
    pipelines.tag(input=raw, output=tmp_path / "1", model=model, **options)
    collected(lambda p: p | transforms.TagCorpus(raw, tmp_path / "2", model, **options))
    for name in "12":
        assert rows(tmp_path / name, "words", "year") == [{"words": ["我", "看书"], "year": "1"}]
    with pytest.raises(CixingError, match="two spellings"):
        call("tag", keep_field="a", keep_fields="b")


def test_in_a_list_of_words_a_file_needs_no_suffix(model, tmp_path, out, monkeypatch):
    monkeypatch.chdir(tmp_path)
    toy.write(tmp_path / "mine", "看书")
    raw = toy.write(tmp_path / "a", "我看书")
    pipelines.tag(input=raw, output=out, model=model, user_dict=["mine"])
    assert rows(out, "words") == [{"words": ["我", "看书"]}]
    ended = attempt("tag", "--input", raw, "--output", out, "--model", model, "--user-dict", "看书")
    assert "no file matches" in ended.err
