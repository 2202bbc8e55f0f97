"""The text that other tools read."""

import json
from pathlib import Path
from xml.etree import ElementTree

import conllu
import toy
from commands import cixing, refused, rows, slow
from lake import posts


def test_upos_is_filled_for_the_tag_sets_that_have_one(tag, tmp_path, out):
    def columns():
        return [(token["upos"], token["xpos"]) for token in conllu.parse(cixing("export", out))[0]]

    toy.write(tmp_path / "in/a", "我们喜欢猫")
    tag("--model", "built-in")
    assert columns() == [("PRON", "PRON"), ("VERB", "VERB"), ("NOUN", "NOUN")]
    tag("--model", "general")
    assert columns() == [("PRON", "r"), ("VERB", "v"), ("NOUN", "n")]
    tag()
    assert columns() == [("_", "PN"), ("_", "VV"), ("_", "NN")]


def test_the_vertical_format_keeps_text_as_text(tag, tmp_path, out):
    title = '"><b>&\n题'
    fields = {"id": "a<1", "the title": title, "2nd": None, "day": "周一", "n": 3, "城": "a"}
    posts(tmp_path / "in/a.jsonl", ("我 < 书 &。猫。", fields))
    kept = (f"--keep-field={name}" for name in ("the title", "2nd", "n:int", "id", "城"))
    tag("--id-field", "id", "--partition-by", "day", *kept)
    document = ElementTree.fromstring(cixing("export", out, "--format", "vertical"))
    assert document.attrib == {
        "id": "a<1",
        "source": str(tmp_path / "in/a.jsonl"),
        "the_title": '"><b>& 题',
        "_2nd": "",
        "n": "3",
        "id_": "a<1",
        "field_5": "a",
        "day": "周一",
    }
    first, second = (sentence.text.strip().split("\n") for sentence in document)
    assert [line.split("\t")[0] for line in first] == list("我<书&。")
    assert second == ["猫\tNN", "。\tPU"]


def test_export(tag, tmp_path, out):
    toy.write(tmp_path / "in/a.jsonl", '{"id": "d\\n1", "text": "我看书。他 看  猫。 # _"}\n')
    tag("--id-field", "id", "--confidence")
    found, written = conllu.parse(cixing("export", out)), rows(out)
    assert [[(t["form"], t["xpos"]) for t in s] for s in found] == [
        list(zip(r["words"], r["tags"], strict=True)) for r in written
    ]
    spaced = "".join(t["form"] + " " * ("SpaceAfter" not in t["misc"]) for s in found for t in s)
    assert spaced == "我看书。他 看 猫。 # _ "
    assert found[0].metadata == {"newdoc id": "d 1", "sent_id": "1", "text": "我看书。"}
    assert cixing("export", out, "--format", "slash").startswith("我/PN 看/VV 书/NN 。/PU\n他/PN")
    assert cixing("export", out, "--format", "columns").startswith(
        "我\tPN\n看\tVV\n书\tNN\n。\tPU\n\n他"
    )
    assert "not a complete output" in refused("export", tmp_path / "in")


def test_words_are_a_line_for_each_document_in_the_order_of_the_input(tag, tmp_path, out):
    turns = [
        {"role": role, "c": text}
        for role, text in zip("qaq", ("书。猫。", "　　猫", "书"), strict=True)
    ]
    toy.write(tmp_path / "in/a.jsonl", json.dumps({"title": "我", "m": turns}))
    tag("--text-field", "title", "--text-field", "m.c", "--partition-by", "m.role")
    assert cixing("export", out, "--format", "words") == "我\n书 。 猫 。\n猫\n书\n"
    assert cixing("export", out, "--format", "vertical").count("<doc ") == 4


@slow
def test_a_tree_is_a_comment(tmp_path, out):
    model = Path(__file__).parents[2] / "stored/2/model"
    text = toy.write(tmp_path / "in", "我看书。")
    cixing("tag", "--model", model, "--input", text, "--output", out, "--trees")
    assert conllu.parse(cixing("export", out))[0].metadata["tree"] == rows(out)[0]["tree"]
