"""Arrow's own files."""

import pyarrow as pa
import pytest
from reading import texts
from toy import write

from cixing.corpus import CixingError


def packed(new):
    batch = pa.record_batch({"text": ["甲。", "乙。"]})
    with new(sink := pa.BufferOutputStream(), batch.schema) as writer:
        writer.write(batch)
        writer.write(batch)
    return sink.getvalue().to_pybytes()


@pytest.mark.parametrize("new", [pa.ipc.new_stream, pa.ipc.new_file])
def test_both_forms_under_any_name(tmp_path, new):
    assert texts(write(tmp_path / "a", packed(new))) == ["甲。", "乙。"] * 2


def test_a_file_that_is_cut_anywhere_never_just_ends(tmp_path):
    content = packed(pa.ipc.new_stream)
    for size in range(8, len(content), 8):
        with pytest.raises(CixingError, match="Copy it again"):
            texts(write(tmp_path / "a.arrow", content[:size]))
