"""The model `general`: whole words and typed names."""

import json
from pathlib import Path

import apache_beam as beam
import pytest
import toy
from apache_beam.testing.util import assert_that, equal_to
from commands import cixing

from cixing.models import load
from cixing.models.store.built_in import folder_of
from cixing.transforms import Tag


@pytest.fixture(scope="module")
def general():
    return load("general")


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("酒店的服务员很热情，卫生间也干净。", "服务员/n 很/d 热情/a ，/w 卫生间/n"),
        ("雷军在北京发布了新手机。", "雷军/PER 在/p 北京/LOC"),
        ("张晓明考上了清华大学。", "张晓明/PER 考上/v 了/u 清华大学/ORG"),
        ("这不是一个问题。", "不/d 是/v 一/m 个/q"),
        ("楼下开了一家奶茶店。", "奶茶店/n"),
        ("年轻人不想躺平。", "躺平/v"),
        ("蔡英文訪問了臺南市。", "蔡英文/PER 訪問/v 了/u 臺南市/LOC"),
    ],
)
def test_its_words(general, text, part):
    assert part in " ".join(map("/".join, general.pos(text)))


def test_commands_and_transforms_know_its_name(tmp_path, out):
    cixing(
        "tag", "--model", "general", "--input", toy.write(tmp_path / "in", "北京"), "--output", out
    )
    assert cixing("export", out, "--format", "slash") == "北京/LOC\n"
    with beam.Pipeline("FnApiRunner") as pipeline:
        rows = pipeline | beam.Create(["北京"]) | Tag("general", rows=True)
        assert_that(rows | beam.Map(lambda row: list(row.tags)), equal_to([["LOC"]]))


def test_jiebas_dictionaries_keep_their_tags(general, caplog):
    entries = ["看落阳 3 nr", "躺平村 ns", "摸鱼社 nt"]
    assert general.pos("看落阳躺平村摸鱼社", user_dict=entries) == [
        ("看落阳", "PER"),
        ("躺平村", "LOC"),
        ("摸鱼社", "ORG"),
    ]
    assert not caplog.messages


def test_it_is_small_and_holds_no_path():
    folder = Path(folder_of("general"))
    assert sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) <= 30_000_000
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    assert manifest["data"]["train"]["files"] == ["general.tsv"]
