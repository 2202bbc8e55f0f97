import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest
from reading import batches, sources_of
from toy import write

from cixing.corpus import CixingError

try:
    from compression import zstd
except ImportError:
    from backports import zstd

TEXT = "".join(f"今天的天气很好{n * n}。\n" for n in range(3000)).encode()
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd.compress]


def contents(path):
    return {stream.name.rpartition("!/")[2]: stream.rest() for stream in sources_of(path)}


def tar(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in members:
            (header := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(header, io.BytesIO(content))
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("pack", PACKERS)
def test_every_stream_is_read_or_the_damage_named(tmp_path, pack):
    packed, path = pack(TEXT), tmp_path / "a"
    for padding in (b"", bytes(8), bytes(3 << 20)):
        assert contents(write(path, (packed + padding) * 2)) == {str(path): TEXT * 2}
    for damaged in (packed[:-9], packed + b"x" + packed[1:], packed + packed[:3], packed + b"junk"):
        with pytest.raises(CixingError, match="truncated or damaged"):
            contents(write(path, damaged))


def test_zstd_with_the_longest_window(tmp_path):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    packed = packer.compress(TEXT) + packer.flush()
    with pytest.raises(zstd.ZstdError, match="too much memory"):
        zstd.decompress(packed)
    assert list(contents(write(tmp_path / "a", packed)).values()) == [TEXT]


@pytest.mark.parametrize("pack", [tar, zipped, lambda members: gzip.compress(tar(members))])
def test_each_member_is_a_source_in_its_own_format(tmp_path, pack):
    members = [
        ("新闻/a.txt", "今天的天气很好，我们去公园。".encode("gbk")),
        ("b.jsonl.gz", gzip.compress('{"text": "再见"}'.encode())),
        ("__MACOSX/._a.txt", b"\0\5"),
        ("inner.zip", zipped([("c", "你好".encode())])),
    ]
    path = write(tmp_path / "all", pack(members))
    assert [(b.source, *b.documents["text"].to_pylist()) for b in batches(path)] == [
        (f"{path}!/新闻/a.txt", "今天的天气很好，我们去公园。"),
        (f"{path}!/b.jsonl.gz", "再见"),
        (f"{path}!/inner.zip!/c", "你好"),
    ]


def test_a_damaged_archive_never_just_ends(tmp_path):
    members = [("a", b"x" * 512), ("b", TEXT)]
    whole, packed = tar(members), zipped(members)
    assert contents(write(tmp_path / "a", whole + tar([("c", b"y")]))) == dict(members, c=b"y")
    cases = [whole[:1024], whole[:1100], whole[:9000], whole[:1030] + b"?" + whole[1031:]]
    for damaged in (*cases, b"?" + whole[1:], packed[:-30], packed[:200] + b"?" + packed[201:]):
        with pytest.raises(CixingError, match="truncated or damaged"):
            contents(write(tmp_path / "a", damaged))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped([("[Content_Types].xml", b"")]), "an office document"),
        (tar([("a", b"1"), ("a", b"2")]), "in the archive twice"),
    ],
    ids=range(2),
)
def test_archives_that_are_refused(tmp_path, content, message):
    with pytest.raises(CixingError, match=message):
        contents(write(tmp_path / "a", content))
