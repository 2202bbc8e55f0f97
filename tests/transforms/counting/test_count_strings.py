import pyarrow as pa
import toy
from commands import slow
from running import collected

from cixing.corpus.storage.blocks import read_block
from cixing.transforms import CountStrings
from cixing.transforms.counting import strings

LINES = toy.lines(1500, 0).splitlines(keepends=True)


def counted(inputs, work, **options):
    blocks = collected(lambda pipeline: pipeline | CountStrings(inputs, work, **options))
    return pa.concat_tables(read_block(url, 0) for _, url in blocks).sort_by("key")


def characters(tally):
    return sum(row["count"] for row in tally.to_pylist() if row["length"] == 1)


@slow
def test_a_large_text_is_sampled_whatever_its_files(tmp_path, monkeypatch):
    one = toy.write(tmp_path / "one", "".join(LINES))
    for n in range(3):
        toy.write(tmp_path / f"three/{n}", "".join(LINES[n::3]), "gb18030")
    whole = counted(one, tmp_path / "work")

    monkeypatch.setattr(strings, "SAMPLE_BYTES", 10_000)
    sampled = counted(one, tmp_path / "work")
    assert 2000 < characters(sampled) < 3400 < characters(whole)
    assert counted(tmp_path / "three", tmp_path / "work") == sampled
    assert counted(one, tmp_path / "work", exact=True) == whole
