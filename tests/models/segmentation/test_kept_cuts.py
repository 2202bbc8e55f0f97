"""A job cuts its text once."""

from unittest import mock

import pyarrow as pa
import pytest
import toy
from commands import cixing, needs, rows

from cixing.models.request import Request
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.store.loading import open_analyser

TEXTS = pa.array(toy.lines(30, 1).splitlines())


@pytest.fixture
def cuts():
    with mock.patch.object(CrfSegmenter, "cut", autospec=True, side_effect=CrfSegmenter.cut) as spy:
        yield spy


def test_they_serve_only_the_same_text_and_segmenter(model, tmp_path, cuts):
    cases = [(model, TEXTS), (model, TEXTS[1:]), ("built-in", TEXTS), (model, TEXTS[:0])]

    def words(folder):
        found = (
            open_analyser(str(own)).keeping_cuts(folder).analyse(texts, Request())
            for own, texts in cases
        )
        return [(own.words.tolist(), own.tags.tolist()) for own in found]

    expected = words(None)
    assert words(str(tmp_path)) == expected
    assert cuts.call_count == 2 * len(cases)
    assert words(str(tmp_path)) == expected
    assert cuts.call_count == 2 * len(cases)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-1])
    assert words(str(tmp_path)) == expected


@pytest.mark.parametrize("options", [(), ("--bags", 2, "--budget", 500)])
def test_run_cuts_its_text_once(labelled, data, out, tmp_path, cuts, options):
    needs(slow=bool(options))
    cixing("run", *labelled, "--raw", data / "raw.txt", "--classes", 12, *options, "--output", out)
    size = len("".join((data / "raw.txt").read_text().split()))
    assert [len(call.args[1].codes) for call in cuts.call_args_list].count(size) == 1
    assert not (out / "_cuts").exists()
    cixing("tag", "--model", out / "model", "--input", data / "raw.txt", "--output", tmp_path / "a")
    assert rows(out / "tagged") == rows(tmp_path / "a")
