import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from cixing.corpus.native import utf8
from cixing.models.text.alphabet import verbatim


@given(st.lists(st.text()))
def test_utf8_both_ways(strings):
    codes, bounds = utf8.decode(pa.array(strings, pa.string()), verbatim().fold)
    assert utf8.encode(codes, bounds[:-1], bounds[1:]).to_pylist() == strings
