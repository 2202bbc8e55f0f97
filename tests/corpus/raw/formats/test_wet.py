"""Common Crawl's WET files."""

import gzip

import pytest
from reading import read
from toy import write

from cixing.corpus import CixingError


def record(kind, url, text, **more):
    content = text if isinstance(text, bytes) else text.encode()
    head = f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {url}\r\nWARC-Date: 2024\r\n"
    head += "".join(f"WARC-{name.replace('_', '-')}: {value}\r\n" for name, value in more.items())
    return f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content + b"\r\n\r\n"


PAGES = [
    record("warcinfo", "", "software: a crawler"),
    record("conversion", "https://example.org/1", "欢迎。\nWARC/1.0\n休息。"),
    record("conversion", "https://example.org/2", b"\xff"),
    record("conversion", "https://example.org/3", "新书。"),
]


def test_a_page_is_a_document(tmp_path):
    path = write(tmp_path / "a.gz", b"".join(map(gzip.compress, PAGES)))
    documents, rejected = read(path, keep_fields=("WARC-Date",))
    assert [document[1:] for document in documents] == [
        ("https://example.org/1", "欢迎。\nWARC/1.0\n休息。", "2024"),
        ("https://example.org/3", "新书。", "2024"),
    ]
    assert [bad.content for bad in rejected] == [b"\xff"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"".join(PAGES)[:-8], "ends inside a record"),
        (PAGES[1] + b"stray" + PAGES[3], "no record starts there"),
        (PAGES[0] + record("metadata", "https://example.org", "{}"), "none with a page's text"),
        (record("response", "https://example.org", "<html>"), "Give the WET file"),
    ],
)
def test_what_is_refused(tmp_path, content, message):
    with pytest.raises(CixingError, match=message):
        read(write(tmp_path / "a.wet", content))


def test_a_page_in_segments_is_joined_or_rejected(tmp_path):
    content = "欢迎光临。".encode()
    first = record("conversion", "u", content[:4], Record_ID="<a>", Segment_Number=1)
    last = {"Segment_Origin_ID": "<a>", "Segment_Number": 2, "Segment_Total_Length": len(content)}
    second = record("continuation", "u", content[4:], **last)
    assert read(write(tmp_path / "a.wet", first + second)) == ([(0, "u", "欢迎光临。")], [])
    documents, rejected = read(write(tmp_path / "a.wet", second + first + PAGES[3] + first))
    assert ([text for *_, text in documents], len(rejected)) == (["新书。"], 3)
