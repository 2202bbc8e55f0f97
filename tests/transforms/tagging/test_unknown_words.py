"""Text that is far more unknown than the earlier text."""

import toy
from commands import attempt, refused, rows

GARBLED = "鑫淼焱垚犇猋，\n" * 30


def test_garbled_text_warns_or_fails(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", toy.lines(100, 0))
    tag()
    toy.write(tmp_path / "in/b", toy.lines(5, 1))
    assert "unknown" not in tag("--max-unknown", 0.5, how=attempt).err
    before = rows(out)
    toy.write(tmp_path / "in/c", toy.lines(2, 2))
    toy.write(tmp_path / "in/d", GARBLED)
    assert f"The worst files: {tmp_path}/in/d (100%)" in tag("--max-unknown", 0.5, how=refused)
    assert rows(out) == before
    said = tag(how=attempt).err
    assert f"than the earlier text's 0%. The worst files: {tmp_path}/in/d (100%). " in said
