"""The rules by which the recipe holds its teacher's labels to the standard."""

import pytest
import toy

from cixing.models.general.recipe import gold, sources
from cixing.models.general.recipe.audit import Audit
from cixing.models.general.recipe.doubts import is_doubtful
from cixing.models.general.recipe.mending import COMMON, Mender

LISTS = {"守株待兔": "idiom", "皮肤病": "n", "蒲江县": "LOC", "抓获": "v"}


def pairs(text):
    return [tuple(token.rsplit("/", 1)) for token in text.split()]


@pytest.fixture(scope="module")
def mender():
    common = pairs("挺/d 甜/a 被/p 月/n 皮肤/n 同学/n 们/n")
    return Mender([common] * (COMMON + 1), LISTS, Audit.read())


@pytest.mark.parametrize(
    ("given", "mended"),
    [
        ("华盛顿/PER", "华盛顿/LOC"),
        ("拜/v 登/PER", "拜登/PER"),
        ("她说/v 挺甜/a", "她/r 说/v 挺/d 甜/a"),
        ("被抓获/v", "被/p 抓获/v"),
        ("同学们/n", "同学/n 们/n"),
        ("守株/v 待兔/v", "守株待兔/v"),
        ("皮肤/n 病/n", "皮肤病/n"),
        ("90周年/m 这三个月/TIME", "90/m 周年/q 这/r 三/m 个/q 月/n"),
        ("两/m 天/q", "两天/m"),
        ("2031年6月底/TIME", "2031年/TIME 6月/TIME 底/f"),
        ("法国政府/ORG", "法国/LOC 政府/n"),
        ("法国国防部/ORG", "法国/LOC 国防部/ORG"),
        ("成都市蒲江县/LOC", "成都市/LOC 蒲江县/LOC"),
        ("陆先生/PER", "陆/PER 先生/n"),
        ("艾力/PER ·/w 吐尔逊/PER", "艾力·吐尔逊/PER"),
        ("…/w …/w ¥/n", "……/w ¥/w"),
        ("苹果/n 发布/v", "苹果/ORG 发布/v"),
        ("苹果/ORG 挺甜/a", "苹果/n 挺/d 甜/a"),
    ],
)
def test_mending(mender, given, mended):
    assert mender.mended(pairs(given)) == pairs(mended)


def test_every_verdict_keeps_its_text_and_has_the_models_tags():
    tags = set("PER LOC ORG TIME nw nz n s f v vn vd a an ad d m q r p c u xc w".split())  # noqa: SIM905
    audit = Audit.read()
    assert {tag for allowed in audit.tags.values() for tag in allowed} <= tags
    for words, verdict in audit.recuts.items():
        assert "".join(words) == "".join(word for word, _ in verdict)
        assert {tag for _, tag in verdict} <= tags


def test_a_rare_word_that_crosses_the_second_opinion_is_doubted():
    first, second = pairs("低落/a 的士气/n 高涨/a"), pairs("低落/X 的/X 士/X 气高/X 涨/X")
    assert is_doubtful(first, second, lambda word: word != "的士气")
    assert not is_doubtful(first, second, lambda word: True)


def test_marked_names_replace_the_teachers():
    sentence = pairs("陆文/n 涛在/v 花间/LOC")
    assert gold.with_names(sentence, [(0, 3, "PER")]) == pairs("陆文涛/PER 在/v 花间/nz")


def test_a_source_gives_its_chinese_fields_but_no_test_text(tmp_path):
    tested = "這句話有十二個以上的漢字連在一起"
    lines = f'{{"id": "1", "text": "怎么做这道菜"}}\nimport os\n{tested}\n'
    toy.write(tmp_path / "recipes/clone/dishes/a.json", lines)
    found = sources.paragraphs("recipes", tmp_path, set(sources.runs(tested)))
    assert [text.rstrip('"}') for text in found] == ["怎么做这道菜"]
    assert sources.sample("recipes", ["怎么做這道菜。"]) == ["怎么做这道菜。"]
