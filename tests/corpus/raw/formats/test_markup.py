"""Corpora of `<doc>` elements."""

import gzip

import pytest
from reading import read, texts
from toy import write


def test_gigaword(tmp_path):
    first = '<DOC id="X_1" type="story" >\n<HEADLINE>\n标题\n</HEADLINE>\n<TEXT>\n<P>\n折成几\n行 &amp;lt; A&B\n</P>\n'
    first += "<P>\n二 &lt;P&gt;\n</P>\n</TEXT>\n</DOC>\n"
    text = (
        first
        + '<DOC id="X_2">\n没有结尾\n<DOC id="X_3" type="multi" >\n<TEXT>\n没有段\n落\n</TEXT>\n</DOC>\n'
    )
    documents, (bad,) = read(write(tmp_path / "x.gz", gzip.compress(text.encode())))
    assert [row[1:] for row in documents] == [
        ("X_1", "标题\n折成几行 &lt; A&B\n二 <P>"),
        ("X_3", "没有段落"),
    ]
    assert (bad.position, bad.reason) == (len(first.encode()), "the DOC is never closed")


WIKI = """<doc id="18" url="https://example.org/?curid=18" title="茶">
茶

茶是一种饮料。
A &amp; B <b>喝茶。
</doc>
"""
SOGOU = """<doclist>
<doc>
<url>http://example.org/1</url>
<docno>ab-12</docno>
<contenttitle>今天的标题</contenttitle>
<content>\u3000这是第一段。\ue40c这是第二段。</content>
</doc>
</doclist>
"""


@pytest.mark.parametrize("chosen", [None, "doc", "gigaword"])
def test_doc_corpora(tmp_path, chosen):
    assert read(write(tmp_path / "wiki_00", WIKI), format=chosen) == (
        [(0, "18", "茶\n茶是一种饮料。\nA & B <b>喝茶。")],
        [],
    )
    assert read(write(tmp_path / "news.dat", SOGOU, "gb18030"), format=chosen) == (
        [(10, "ab-12", "今天的标题\n这是第一段。\n这是第二段。")],
        [],
    )


def test_a_literal_tag_in_a_document_is_text(tmp_path):
    path = write(tmp_path / "a", '<doc id="1">\n请访问<url>再说。\n还有一句。\n</doc>\n')
    assert texts(path) == ["请访问<url>再说。\n还有一句。"]


def test_documents_that_share_a_line_keep_their_ids(tmp_path):
    path = write(tmp_path / "a", '<doc id="1">甲。</doc><doc id="2">乙。</doc>\n')
    assert [document[1:3] for document in read(path)[0]] == [("1", "甲。"), ("2", "乙。")]
