"""The model `general`: its standard, and that it is the default."""

import json
import pickle
import re
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
import pytest
import toy
from apache_beam.testing.util import assert_that, equal_to
from commands import cixing, refused, rows
from manual import ROOT, blocks

from cixing.models import load
from cixing.models.general.recipe import audit
from cixing.models.store.built_in import folder_of
from cixing.models.store.loading import open_analyser
from cixing.models.text.words import word_keys
from cixing.transforms import Tag

# What the model makes of names that it was never taught.
NEW_NAMES = [
    ("陆文涛在蒲江县开了一家茶馆。", "陆文涛/PER 在/p 蒲江县/LOC"),
    ("张晓棠考上了东川理工学院。", "张晓棠/PER 考上/v 了/u 东川理工学院/ORG"),
    ("記者採訪了林佩珊。", "採訪/v 了/u 林佩珊/PER"),
    ("邱某某诉称，双方已经分居。", "邱某某/PER"),
    ("邵某某于当日被抓获。", "邵某某/PER 于/p"),
    ("合同由蓝湾（上海）网络科技有限公司签订。", "蓝湾（上海）网络科技有限公司/ORG"),
    ("司机艾力江·吐尔逊说路很好走。", "艾力江·吐尔逊/PER"),
]
# One case for each rule of docs/standard.md.
STANDARD = [
    ("她说你来了。", "她/r 说/v 你/r 来/v 了/"),
    ("这里不贵，也不是很远。", "不/d 贵/a ，/w 也/d 不/d 是/v 很/d 远/a"),
    ("房间挺好，早餐非常好。", "挺/d 好/a ，/w 早餐/n 非常/d 好/a"),
    ("这是一个问题。", "一/m 个/q"),
    ("建校90周年", "90/m 周年/q"),
    ("他想了很久……最后——还是走了。", "……/w"),
    ("他想了很久……最后——还是走了。", "——/w"),
    ("这事莫名其妙。", " 莫名其妙/"),
    ("中国政府重视中美关系。", "中国/LOC 政府/n 重视/v 中/LOC 美/LOC"),
    ("血糖6.1mmol/L，今天最高气温32°C。", "6.1mmol/L/m"),
    ("详情见**第三章**，价格为¥88。", "*/w"),
    ("价格为¥88。", "¥/w 88/m"),
    ("今收到人民币壹万贰仟叁佰元整。", "壹万贰仟叁佰/m 元/q"),
    ("会议定于 2031 年 6 月 18 日举行。", "2031/TIME 年/TIME 6/TIME 月/TIME 18/TIME 日/TIME"),
    ("湖南省长沙市岳麓区麓山南路100号", "湖南省/LOC 长沙市/LOC 岳麓区/LOC 麓山南路/LOC"),
    ("这箱苹果很甜。", "苹果/n"),
    ("谷歌和苹果发布了新产品。", "苹果/ORG"),
]


@pytest.fixture(scope="module")
def general():
    return load("general")


def slashed(model, text):
    return " ".join(map("/".join, model.pos(text)))


@pytest.mark.parametrize(("text", "part"), NEW_NAMES + STANDARD)
def test_its_words(general, text, part):
    assert part in slashed(general, text)


def test_it_keeps_to_the_audit(general):
    """华盛顿 was a person, 辉瑞 too, and 拜登 a verb."""
    verdicts = audit.Audit.read().tags.items()
    names = {word: tags[0] for word, tags in verdicts if len(tags) == 1 and tags[0] in audit.NAMES}
    found = general.pos([f"他谈到了{word}的情况。" for word in names])
    right = sum(pair in pairs for pair, pairs in zip(names.items(), found, strict=True))
    assert right >= 0.97 * len(names) > 3000


def test_both_scripts_get_the_same_words_and_tags(general):
    simplified, traditional = general.tag(["你为什么这么说？", "你為什麼這麼說？"]).to_pylist()
    assert simplified["starts"] == traditional["starts"]
    assert simplified["tags"] == traditional["tags"]


def shown_texts():
    pages = "README.md", "README.zh.md", "docs/tutorial.md"
    consoles = [block for page in pages for block in blocks(ROOT / page, "console")]
    compared = re.findall(r"^\| `general` \| (\S+/.*) \|$", (ROOT / "README.md").read_text(), re.M)
    assert compared
    return [*consoles, *(re.sub(r"/\w+ ?", "", row) for row in compared)]


def test_no_example_has_a_word_that_the_model_was_specially_taught(general):
    """Nor has any list a person or an organisation of theirs. Real places are all on the open lists."""
    added = Path(audit.__file__).with_name("additions.tsv").read_text("utf-8").split()
    texts = [*shown_texts(), *(text for text, _ in NEW_NAMES)]
    pairs = {pair for text in general.pos(texts) for pair in text if not pair[0].isascii()}
    assert not {word for word, _ in pairs}.intersection(added)
    names = {word for word, tag in pairs if tag in (*audit.NAMES, "nz")}
    assert not names.intersection(audit.Audit.read().tags)
    own = pa.array([word for word, tag in pairs if tag in ("PER", "ORG")])
    vocabulary = open_analyser("general").vocabulary
    assert len(own) > 5
    assert not vocabulary.listed.kinds_of(word_keys(own, vocabulary.alphabet)).any()


def test_commands_need_no_model(tmp_path, out):
    assert cixing("try", "北京") == "北京/LOC\n"
    cixing("tag", "--input", toy.write(tmp_path / "in", "北京"), "--output", out)
    assert cixing("export", out, "--format", "slash") == "北京/LOC\n"
    cixing("segment", "--input", tmp_path / "in", "--output", tmp_path / "words")
    assert rows(tmp_path / "words", "words") == rows(out, "words")


def test_programs_need_no_model(general):
    assert load().fingerprint == general.fingerprint
    pickled = pickle.dumps(load())
    assert folder_of("general").encode() not in pickled, "a worker's package lies elsewhere"
    assert pickle.loads(pickled).pos("北京") == [("北京", "LOC")]
    with beam.Pipeline("FnApiRunner") as pipeline:
        found = pipeline | beam.Create(["北京"]) | Tag(rows=True)
        assert_that(found | beam.Map(lambda row: list(row.tags)), equal_to([["LOC"]]))


def test_jiebas_dictionaries_keep_their_tags(general, caplog):
    entries = ["看落阳 3 nr", "躺平村 ns", "摸鱼社 nt"]
    assert general.pos("看落阳躺平村摸鱼社", user_dict=entries) == [
        ("看落阳", "PER"),
        ("躺平村", "LOC"),
        ("摸鱼社", "ORG"),
    ]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_it_is_small_and_holds_no_path():
    folder = Path(folder_of("general"))
    files = [folder / "manifest.json", *folder.glob("parts/*/*")]
    assert sum(path.stat().st_size for path in files) <= 30_000_000
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    assert manifest["data"]["train"]["files"] == ["general.tsv"]


def test_only_a_model_hides_it_and_a_misspelling_suggests_it(general, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    toy.write(tmp_path / "general/part.parquet", "")
    assert load("general").fingerprint == general.fingerprint
    assert "Did you mean general?" in refused("try", "--model", "genral", "书")
