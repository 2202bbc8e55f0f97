"""Excel's sheets."""

import datetime
import zipfile

import openpyxl
import pytest
from commands import refused, rows
from reading import batches, read, texts

from cixing.corpus import CixingError


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "一月"
    for row in (["编号", "评论", "日期"], [1, '好，"真"好。\n再来。', datetime.date(2024, 1, 2)]):
        book.active.append(row)
    book.create_sheet("空")
    second = book.create_sheet("二月")
    for row in (["评论", "日期", "编号"], ["差。", None, "007"]):
        second.append(row)
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_each_sheet_is_a_table_with_its_cells_as_they_are_shown(book):
    documents, rejected = read(book, text_field="评论", id_field="编号", keep_fields=("日期",))
    assert [document[1:3] for document in documents] == [
        ("1", '好，"真"好。\n再来。'),
        ("007", "差。"),
    ]
    assert (documents[0][3], rejected) == ("2024-01-02", [])
    sources = [batch.documents["source"][0].as_py() for batch in batches(book, text_field="评论")]
    assert sources == [f"{book}!/一月", f"{book}!/二月"]


def test_a_column_that_is_not_named_is_asked_for(book):
    with pytest.raises(CixingError, match="评论"):
        read(book)


def saved(tmp_path, *rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_no_delimiter_is_guessed(tmp_path):
    cells = ["好;很好", "差;很差", "行\t还行"]
    assert texts(saved(tmp_path, *([cell] for cell in cells)), text_field="1") == cells


@pytest.mark.parametrize("number", [10**15, 4890123456789012, 1234567890123456789])
def test_a_long_id_keeps_its_digits(tmp_path, number):
    path = saved(tmp_path, ["id", "text"], [7777, "好"])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():  # openpyxl would round it
            new.writestr(name, old.read(name).replace(b">7777<", b">%d<" % number))
    assert read(tmp_path / "b.xlsx", id_field="id")[0] == [(0, str(number), "好")]


def test_a_formula_without_a_value_is_refused_where_it_is_needed(tmp_path):
    path = saved(tmp_path, ["text", "both"], ["好", "=A2&A2"])
    assert texts(path) == ["好"]
    with pytest.raises(CixingError, match="formula in B2 has no value"):
        read(path, text_field="both")


def test_a_hidden_sheet_is_passed_over(tmp_path, caplog):
    def hide(book):
        book.copy_worksheet(book.active).sheet_state = "hidden"

    assert texts(saved(tmp_path, ["text"], ["好"], change=hide)) == ["好"]
    assert "hidden sheet" in caplog.text


def test_a_sheet_without_the_column_must_be_excluded(tag, tmp_path, out):
    (tmp_path / "in").mkdir()
    path = saved(
        tmp_path / "in", ["text"], ["书"], change=lambda b: b.create_sheet("说明").append(["猫"])
    )
    assert f"--exclude '{path}!/说明'" in tag(how=refused)
    tag("--exclude", f"{path}!/说明")
    assert rows(out, "text") == [{"text": "书"}]


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    path = saved(tmp_path, ["text"], ["好"], change=lambda b: b.active.cell(1_000_000, 16_000, "x"))
    with pytest.raises(CixingError, match="row 1,000,000 and column 16,000"):
        read(path)
