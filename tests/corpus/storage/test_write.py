import contextlib
import os
from unittest import mock

import pytest
from fsspec.spec import AbstractBufferedFile
from toy import write

from cixing.corpus import storage


def test_an_upload_that_fails_is_not_completed_on_closing():
    """adlfs's files complete their upload on closing, whatever `autocommit` and `discard` say."""
    uploaded = []

    class Blob(AbstractBufferedFile):
        def _upload_chunk(self, final=False):
            uploaded.append(self.buffer.getvalue())

    store = mock.Mock(open=lambda path, mode, **options: Blob(mock.Mock(), path, mode, **options))
    with (
        contextlib.suppress(ZeroDivisionError),
        storage.write._uploading("abfs://a", store, "a") as stream,
    ):
        stream.write(b"half")
        raise ZeroDivisionError
    stream.close()
    with storage.write._uploading("abfs://a", store, "a") as stream:
        stream.write(b"whole")
    assert uploaded == [b"whole"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    url = write(tmp_path / "a", "old")

    def fail():
        with storage.writing(url) as stream:
            stream.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match=url):
        fail()
    assert (os.listdir(tmp_path), storage.read_bytes(url)) == (["a"], b"old")
