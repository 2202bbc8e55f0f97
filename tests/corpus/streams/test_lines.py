from hypothesis import given
from hypothesis import strategies as st
from reading import each_line

from cixing.corpus.streams import lines


@given(
    st.text("a中\n\r\u0a0d", max_size=40),
    st.sampled_from(["utf-8", "utf-16-le", "utf-16-be"]),
    st.integers(1, 6),
)
def test_ranges_share_out_the_lines(text, encoding, units):
    data, step = text.encode(encoding), 4 * units
    pieces = [
        x for at in range(0, len(data), step) for x in each_line(data, encoding, at, at + step)
    ]
    assert pieces == list(each_line(data, encoding))
    assert [line for _, line in pieces] == text.splitlines(keepends=True)
    assert all(data[at:].startswith(line.encode(encoding)) for at, line in pieces)


def test_an_overlong_line_is_set_aside(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 64)
    monkeypatch.setattr(lines, "LONGEST", 200)
    found = list(each_line(f"好\n{'x' * 5000}\n行\n".encode(), "utf-8"))
    assert found == [(0, "好\n"), (4, lines.TOO_LONG), (5005, "行\n")]
