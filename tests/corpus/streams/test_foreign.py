"""Files that are no text are named as what they are."""

import io
import zipfile

import pytest
from reading import read
from toy import write

from cixing.corpus import CixingError


def word_file():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<w:t>书</w:t>")
    return file.getvalue()


FILES = {
    "a Word file. Save": word_file(),
    "a Word file, or": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    "a PDF file": b"%PDF-1.7\n\xe2\xe3",
    "Sogou": b"\x40\x15\0\0DCS\x01" + bytes(99),
    "git lfs pull": b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n",
}


@pytest.mark.parametrize("message", FILES)
def test_each_is_named(tmp_path, message):
    with pytest.raises(CixingError, match=message) as refusal:
        read(write(tmp_path / "a.parquet", FILES[message]))
    assert "encoding" not in str(refusal.value)
