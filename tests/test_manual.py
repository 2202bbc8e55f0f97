"""The documentation's commands run and print what it shows, and its links lead somewhere."""

import doctest
import re

import duckdb
import pytest
from commands import needs, rows
from manual import PAGES, ROOT, answer, blocks, commands, matches, shell


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@having("console")
def test_commands_and_queries_print_what_is_shown(page, tmp_path, monkeypatch):
    needs(slow=page != ROOT / "README.md")
    for block in blocks(page, "console"):
        assert commands(block)
        for command, shown in commands(block):
            printed = shell(command, tmp_path)
            assert matches(shown, printed), f"{command}\n{printed}"
    monkeypatch.chdir(tmp_path)
    with duckdb.connect() as database:
        for query in blocks(page, "sql"):
            assert answer(database, query) == "".join(re.findall(r"^--.*\n", query, re.M))


def test_the_check_of_output_can_fail():
    assert matches("a  b … d", "a b c\nd")
    assert not matches("a b", "a b c")
    assert not matches("", "a")
    assert matches("F 96.14", "F 96.10")
    assert not matches("F 96.14", "F 95.80")


@having("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted
    assert not outcome.failed


def test_the_pipeline_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "news").mkdir()
    (tmp_path / "news/a.txt").write_text("今天下雨。明天天晴。", "utf-8")
    (program,) = blocks(ROOT / "docs/python.md", "python")
    exec(program, {})
    assert [row["text"] for row in rows(tmp_path / "tagged")] == ["今天下雨。", "明天天晴。"]


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
