import csv
import html.parser
import json

import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, refused


def test_the_page_is_self_contained_and_keeps_text_as_text(model, trained, data, tmp_path):
    hostile = "( (IP (PN 我) (<img> <script>alert) ($a&b$ 书)))\n"
    gold, other = (
        toy.write(tmp_path / "<b>", (data / "test.mrg").read_text() + hostile),
        trained("--members", "svm"),
    )
    printed = cixing(
        "evaluate",
        "--model",
        model,
        "--model",
        other,
        "--gold",
        gold,
        "--json",
        "--report",
        tmp_path / "r.html",
    )
    elements, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda name, attributes: elements.append((name, dict(attributes))),
        texts.append,
    )
    parser.feed((tmp_path / "r.html").read_text())
    assert [name for name, _ in elements].count("svg") == 5
    assert not [
        e for e in elements if e[0] in ("script", "img", "link") or {"src", "href"} & e[1].keys()
    ]
    for shown in ("<script>alert", "<img>", "$a&b$", "McNemar's p"):
        assert shown in "".join(texts)
    assert f"{json.loads(printed)[str(other)]['tagging']['accuracy']:.2f}" in texts


def test_cutting_errors_and_the_table_of_all(model, tmp_path):
    lines = (
        "我们/PN 看/VV 问/NN 题/NN",
        "=1+1/CD 喜欢猫/VV",
        "图书/NN 馆很/AD 好/VA",
        "我/NN 看/VV 书/NN",
    )
    gold = toy.write(tmp_path / "gold", "\n".join(lines))
    files = "--model", model, "--gold", gold
    cixing("evaluate", *files, "--report", tmp_path / "r.html", "--errors", tmp_path / "e.parquet")
    errors = pq.read_table(tmp_path / "e.parquet").select(["line", "kind", "gold", "given"])
    assert [tuple(row.values()) for row in errors.to_pylist() if "1" not in row["gold"]] == [
        (1, "joined", "问 题", "问题"),
        (2, "split", "喜欢猫", "喜欢 猫"),
        (3, "crossed", "图书 馆很", "图书馆 很"),
        (4, "tag", "我/NN", "我/PN"),
    ]
    assert "图书│馆很 → 图书馆│很" in (tmp_path / "r.html").read_text()
    cixing("evaluate", *files, "--errors", tmp_path / "e.csv")
    cells = [c for row in csv.reader((tmp_path / "e.csv").open(encoding="utf-8-sig")) for c in row]
    assert [cell[0] for cell in cells if "=1+1[" in cell] == [" "]
    assert ".parquet" in refused("evaluate", *files, "--errors", tmp_path / "e.xlsx", status=2)


@pytest.mark.parametrize("token", ["{0.word}/{0.label}", "{0.word}"], ids=["tags", "words"])
def test_a_model_that_only_cuts_worse_is_called_worse(model, tmp_path, token):
    fixes = toy.write(tmp_path / "fixes", "我 喜 欢 老 师 。\n")
    cixing("adapt", "--model", model, "--train", fixes, "--output", tmp_path / "m")
    gold = toy.write(tmp_path / "gold", toy.lines(100, 3, token, " "))
    models = "--model", model, "--model", tmp_path / "m"
    cixing("evaluate", *models, "--gold", gold, "--report", tmp_path / "r.html")
    assert "<b>worse</b>" in (tmp_path / "r.html").read_text()
