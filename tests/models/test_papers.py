"""What --preset paper uses, against the papers' own tables; and what our additions gain on real text."""

import json
import re

import numpy as np
import pyarrow as pa
import pytest
import toy
from commands import cixing, slow

from cixing.corpus.labelled import named
from cixing.corpus.labelled.reader import read_corpus
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.features.templates import parse
from cixing.models.segmentation import crf as segmenter
from cixing.models.settings import Settings
from cixing.models.store.loading import open_analyser
from cixing.models.taggers import crf, svm, templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.lattice import templates as lattice
from cixing.models.taggers.maxent import tagger as maxent
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.vocabulary import Vocabulary


def read(listed):
    return sorted(sorted(parse(template)) for template in listed)


def table(text, **names):
    """Templates written as `w-1 w+0, t-1`, in which `names` spell out the letters."""
    parts = [re.findall(r"(\w+)([-+]\d)", entry) for entry in text.split(",")]
    return sorted(sorted((names.get(name, name), int(at)) for name, at in own) for own in parts)


WORDS = "w-2, w-1, w+0, w+1, w+2, w-2 w-1, w-1 w+0, w+0 w+1, w+1 w+2"


def test_sun_and_uszkoreit_sections_2_2_and_3_2():
    affixes = "prefix1+0, prefix2+0, prefix3+0, suffix1+0, suffix2+0, suffix3+0"
    assert read(crf.PAPER) == table(f"{WORDS}, {affixes}")
    assert read(templates.CLASSES) == table("w-1, w+0, w+1, w-1 w+0, w+0 w+1", w="class")


def test_wu_yang_and_lee_tables_3_and_4():
    assert read(segmenter.PAPER) == table(f"{WORDS}, w-1 w+1, kind+0, kind-1 kind+0 kind+1", w="c")
    jumps = "w-2 w+0, w-1 w+1, w+0 w+2, w+1 w+3"
    affixes = ", ".join(
        f"{side}fix{n}{at:+}" for side in ("pre", "suf") for n in "123" for at in (-1, 0, 1)
    )
    assert read(svm.TABLE_4) == table(
        f"{WORDS}, {jumps}, possible_tags+0, {affixes}", w="frequent_w"
    )


def test_chen_zhang_and_sun_tables_1_and_2():
    others = "w-1 w+1, w-1 w+0 w+1, t-1, t-2 t-1, t-1 w+0, t-2 w+0, prefix1+0, suffix1+0, bytes+0, foreign+0"
    assert read(maxent.TABLE_1) == table(f"{WORDS}, {others}")
    assert read(maxent.TABLE_2) == table("r+1, r+1 r+2, t-1 r+1, w+0 r+1, w+0 r+2")


SHEN = {
    "W": "w+0, p+0, w+0 p+0, l+0 p+0, begin+0 p+0, end+0 p+0, begin+0 end+0 p+0",
    "C": "CP+0 p+0",
    "W W": """w-1 w+0, p-1 p+0, w-1 p+0, p-1 w+0, w-1 p-1 w+0, w-1 w+0 p+0, w-1 p-1 p+0, p-1 w+0 p+0,
        w-1 p-1 w+0 p+0, l-1 p-1 l+0, l-1 l+0 p+0, l-1 p-1 p+0, p-1 l+0 p+0, l-1 p-1 l+0 p+0, end-1 p+0,
        p-1 begin+0, end-1 p-1 p+0, p-1 begin+0 p+0,
        CPpair-1 p+0, CPpair-1 p-1 p+0, CPall-1 p+0, CPall-1 p-1 p+0""",
    "W C": """p-1 p+0, CPpair-1 p+0, CPpair-1 p-1 p+0, CPall-1 p+0, CPall-1 p-1 p+0, CPpair-1 p-1 CP+0,
        CPpair-1 CP+0 p+0, CPall-1 p-1 CP+0, CPall-1 CP+0 p+0, p-1 CP+0, p-1 CP+0 p+0""",
    "C W": "p-1 p+0, CP-1 p+0, CP-1 p-1 p+0",
    "C C": """c-1 c+0, p-1 p+0, c-1 p-1 c+0, c-1 c+0 p+0, c-1 p-1 p+0, p-1 c+0 p+0, c-1 p-1 c+0 p+0,
        p-1 CP+0, p-1 CP+0 p+0, CP-1 p+0, CP-1 p-1 p+0, CP-1 p-1 CP+0, CP-1 CP+0 p+0, CP-1 p-1 CP+0 p+0""",
}


@pytest.mark.parametrize("condition", SHEN)
def test_shen_and_others_table_4(condition):
    entries = (entry.split(":") for entry in lattice.listed(lattice.BASELINE, lattice.PROPOSED))
    own = [
        template for when, template in entries if re.fullmatch(when.replace("N", "."), condition)
    ]
    assert read(own) == table(SHEN[condition])
    assert read(lattice.CHARACTERS) == table(f"{WORDS}, w-1 w+1", w="c")


def test_the_papers_parsers_know_no_classes_and_each_parse_alone(trained):
    analyser = open_analyser(
        trained("--members", "crf,parser", "--bags", 2, "--preset", "paper", "--cycles", 1)
    )
    parsers = [member for own, member in analyser.ensemble.members.items() if own.kind == "parser"]
    guesser = parsers[0].grammar.tags.guesser.weights.templates
    assert analyser.classes.paths
    assert not [template for template in guesser if "class" in template or "path" in template]
    assert not np.array_equal(*(parser.grammar.skeleton.probabilities for parser in parsers))
    batch = Batch.read(
        pa.array([["鑫", "研究", "淼", "的", "焱"]]), analyser.vocabulary, analyser.classes
    )
    np.testing.assert_array_equal(
        parsers[0].ballots(parsers, batch), [p.best(batch) for p in parsers]
    )


@slow
def test_affixes_classes_and_string_statistics_help_on_real_text(tmp_path):
    """Small parts of the People's Daily. The rest of its training part, run together, is the raw text."""
    lines = named.content(named.PEOPLES_DAILY).decode().splitlines(keepends=True)
    train, test = (toy.write(tmp_path / str(n), "".join(lines[n:12_000:20])) for n in (0, 10))
    unlabelled = "".join(line for n, line in enumerate(lines) if n % 10)
    raw = toy.write(tmp_path / "raw", re.sub(r"/[A-Za-z]+ *", "", unlabelled))

    def scores(*options):
        cixing("train", "--train", train, *options, "--output", tmp_path / "m")
        found = json.loads(cixing("evaluate", "--model", tmp_path / "m", "--gold", test, "--json"))
        return found["segmentation"]["f"], found["tagging"]["unknown"]

    plain, informed = scores(), scores("--raw", raw, "--classes", 100)
    assert informed[0] > plain[0] + 1
    assert informed[1] > plain[1] + 2

    corpus = read_corpus([train])
    known = Vocabulary.of(corpus), WordClasses.none()
    data, gold = (
        TrainingSet(Labelled.of(corpus, *known), None, Settings()),
        Labelled.of(read_corpus([test]), *known),
    )
    words_alone = crf.CrfTagger.fit(data, crf.WORDS, crf.SCHEDULE, 2, 0).best(gold.batch)
    assert plain[1] > 100 * np.mean((words_alone == gold.tags)[gold.batch.known < 0]) + 15
