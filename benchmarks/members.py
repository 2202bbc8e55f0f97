"""Every kind of tagger on the People's Daily, without raw text, beside LTP."""

import shutil
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.data import Bench, link_parts
from benchmarks.ltp import Ltp
from benchmarks.measure import cixing, table, timed
from cixing.models import load
from cixing.models.evaluation.metrics import per_cent
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.maxent.tagger import MaxentTagger
from cixing.models.taggers.training_set import Labelled

_LATTICE = "--members", "lattice", "--segmenter", "lattice"
SYSTEMS = {
    "crf": (),
    "maxent": ("--members", "maxent"),
    "svm": ("--members", "svm"),
    "lattice": _LATTICE,
    "lattice, `--char-pos induced`": (*_LATTICE, "--char-pos", "induced"),
}


def _speed(bench: Bench, ltp: Ltp, model: str, joint: bool) -> float:
    """Times LTP: from text for the joint model, on given words for the others. Both in memory."""
    sentences = [s.words for part in ("dev", "test") for s in bench.corpus("pd", part).sentences]
    texts = [("" if joint else " ").join(words) for words in sentences]
    loaded = load(model)
    loaded.tag(texts, presegmented=not joint)
    _, seconds = timed(lambda: loaded.tag(texts, presegmented=not joint))
    if joint:
        return sum(map(len, texts)) / seconds / ltp.characters_a_second(texts)
    return sum(map(len, sentences)) / seconds / ltp.words_a_second(sentences)


def _first_stage(bench: Bench, model: str) -> float | None:
    analyser = open_analyser(model)
    gold = Labelled.of(bench.corpus("pd", "test"), analyser.vocabulary, analyser.classes)
    (member,) = analyser.ensemble.members.values()
    assert isinstance(member, MaxentTagger)
    return per_cent(np.equal(member.stages(gold.batch)[0], gold.tags))


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    ltp = Ltp(bench)
    folder = bench.work / "member"
    files = "--train", bench.file("pd", "train"), "--dev", bench.file("pd", "dev")

    def scored(model: str) -> list[object]:
        dev, test = (bench.scores(model, "pd", part) for part in ("dev", "test"))
        return [dev["tagging"]["accuracy"], test["tagging"]["accuracy"], test["joint"]["f"]]

    for name, options in SYSTEMS.items():
        shutil.rmtree(folder, ignore_errors=True)
        cost = cixing("train", *files, *options, "--workers", 1, "--output", folder)
        link_parts(folder / "parts", bench.work / "parts")
        speed = _speed(bench, ltp, str(folder), "lattice" in options)
        yield name, *scored(str(folder)), f"{speed:.1f}", round(cost.cpu), cost.gigabytes
        if name == "maxent":
            yield "its first stage", None, _first_stage(bench, str(folder)), *[None] * 4
    for members in ("crf,maxent,svm", "crf,maxent,svm,lattice"):
        model = bench.model("pd", "--members", members, raw=False)
        yield members, *scored(model), f"{_speed(bench, ltp, model, False):.1f}", None, None
    baseline = bench.scores(model, "pd", "test")["tagging"]["most_frequent_tag"]
    yield "most frequent tag", None, baseline, *[None] * 4


def run(bench: Bench) -> None:
    """Training is the whole command, with its segmenter and its scoring."""
    header = (
        "tags, dev",
        "tags, test",
        "word+tag F, test",
        "speed, times LTP",
        "training, CPU s",
        "peak memory",
    )
    table("Kinds of member", ("`--members`", *header), _rows(bench))
