"""Learning the words of a raw text, with no labels."""

import apache_beam as beam
import pyarrow as pa
import pytest
import toy
from commands import cixing, refused, slow

from cixing.models import load
from cixing.models.adaptation.candidates import count_candidates
from cixing.models.counting.tally import merge
from cixing.models.store.loading import open_analyser
from cixing.transforms import LearnWords

NAME = "田不易"  # of a novel's, and as good as two words
USES = (
    "{}哼了一声。 只见{}脸色一变。 众人都望着{}。 {}的目光落在地上。 "
    "苏茹对{}笑了笑。 这时{}也不说话。 {}道：“好。” 他怕{}生气。"
)
LINES = [use.format(NAME) for use in USES.split()]
OTHER = "国务院昨天召开会议，研究了今年的经济工作，他们不能不来。"


def size(folder):
    return sum(path.stat().st_size for path in folder.glob("parts/*/*"))


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    path = tmp_path_factory.mktemp("novel") / "raw"
    toy.write(path, "\n".join(LINES + ["他不能来。"] * 9))
    return path


@pytest.fixture(scope="module")
def adapted(raw):
    cixing("adapt", "--raw", raw, "--output", raw.with_name("model"))
    return raw.with_name("model")


def uses(model, lines):
    return [tag for pairs in model.pos(lines) for word, tag in pairs if word == NAME]


def test_a_word_is_learnt_with_one_tag_in_both_scripts(adapted):
    assert len(uses(load(), LINES)) < 0.7 * len(LINES)
    found = uses(load(adapted), LINES)
    assert len(found) > 0.9 * len(LINES)
    assert len(set(found)) == 1
    assert uses(load(adapted), ["隨後田不易點了點頭。"]) == found[:1]


def test_other_text_and_the_standard_stay(adapted):
    assert load(adapted).pos(OTHER) == load().pos(OTHER)


def test_the_model_stays_small(adapted):
    assert size(adapted) < 1.2 * 30_000_000


def test_review_lists_the_word(raw, out):
    cixing("review", "--input", raw, "--words", out)
    assert f"[{NAME}]" in out.read_text()
    assert f"\n{NAME} 8" in out.read_text()


def test_the_tally_does_not_depend_on_the_batches():
    analyser = open_analyser("general")

    def tally(*batches):
        counted = [count_candidates(analyser, pa.array(own))["candidates"] for own in batches]
        return merge(counted).sort_by("key")

    assert tally(LINES) == tally(LINES[:2:-1], LINES[:3])


@slow
def test_the_transform_gives_the_commands_model_from_other_files(adapted, raw, tmp_path):
    for number, line in enumerate(raw.read_text().splitlines()):
        toy.write(tmp_path / f"in/{number}", line)
    with beam.Pipeline("FnApiRunner") as pipeline:
        pipeline | LearnWords(tmp_path / "in", tmp_path / "model")
    assert load(tmp_path / "model").fingerprint == load(adapted).fingerprint


def test_it_needs_text_or_corrections(out):
    assert "--raw, --train, or both" in refused("adapt", "--output", out, status=2)
