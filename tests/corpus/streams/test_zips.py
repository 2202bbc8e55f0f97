"""Zips as Windows and other tools write them."""

import io
import struct
import tracemalloc
import zipfile
import zlib

import pytest
from reading import batches, sources_of
from toy import write


def zipped(name, extra=b""):
    """One member, whose name is these bytes, with no flag that says how they are spelt."""
    member = zipfile.ZipInfo("x" * len(name))
    member.extra = extra
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(member, "球队赢了。")
    return file.getvalue().replace(b"x" * len(name), name)


def member_of(tmp_path, content):
    (name,) = (stream.name for stream in sources_of(write(tmp_path / "a.zip", content)))
    return name.partition("!/")[2]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("体育/新闻.txt", "gbk"), ("體育/新聞.txt", "cp950"), ("体育/新闻.txt", "utf-8")],
)
def test_names_in_a_code_page(tmp_path, name, encoding):
    assert member_of(tmp_path, zipped(name.encode(encoding))) == name


def test_the_unicode_path_field(tmp_path):
    stored = "财经?.txt".encode("gbk")
    field = b"\1" + struct.pack("<I", zlib.crc32(stored)) + "财经😀.txt".encode()
    extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert member_of(tmp_path, zipped(stored, extra)) == "财经😀.txt"


def test_only_hidden_members_get_a_warning(tmp_path):
    path = write(tmp_path / "a.zip", zipped(b"_data/a.txt"))
    assert "no member to read" in str([batch.warnings for batch in batches(path)])


def test_a_member_in_bzip2_is_not_inflated_whole(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.txt", b"a\n" * (1 << 19) + b"\n" * (63 << 20))
    tracemalloc.start()
    streams = sources_of(tmp_path / "a.zip")
    assert next(streams).read(4) == b"a\na\n"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 << 20
