"""Excel's sheets."""

import datetime

import openpyxl
import pytest
from reading import batches, read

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
