"""Scoring the model `general` beside the built-in model and jieba."""

import rjieba

from benchmarks import domains
from benchmarks.data import Bench
from benchmarks.domains import System, Tagged, spans_of
from benchmarks.measure import table
from cixing.corpus.labelled.reader import Corpus
from cixing.models import load

# The tags of the People's Daily, of jieba and of `general`. Idioms, fixed phrases, abbreviations and
# affixes may be of any class, so the gold's words with those tags are not counted.
_CLASSES = {
    "noun": "n Ng ng s f t Tg tg TIME",
    "name": "nr nrt nrfg ns nt nz nw PER LOC ORG",
    "verb": "v vn vd Vg vg vi vq",
    "adjective": "a an ad Ag ag b z",
    "adverb": "d Dg dg df",
    "number or measure": "m mq q",
    "pronoun": "r rr rz rg",
    "preposition": "p",
    "conjunction": "c",
    "particle": "u uj ul uz ud uv ug y e o xc",
    "mark": "w x",
}
CLASS_OF = {tag: name for name, tags in _CLASSES.items() for tag in tags.split()}


def _jieba(texts: list[str]) -> list[Tagged]:
    return [[pair for pair in rjieba.tag(text) if pair[0].strip()] for text in texts]


def coarse_tags(system: System, gold: Corpus) -> float:
    """Of the words that are cut as the gold has them, the per cent in the right class."""
    right = total = 0
    found = system(["".join(sentence.words) for sentence in gold.sentences])
    for sentence, tagged in zip(gold.sentences, found, strict=True):
        words, tags = zip(*tagged, strict=True)
        given = dict(zip(spans_of(words), tags, strict=True))
        for span, tag in zip(spans_of(sentence.words), sentence.tags or (), strict=True):
            if span in given and tag in CLASS_OF:
                total += 1
                right += CLASS_OF.get(given[span]) == CLASS_OF[tag]
    return 100 * right / total


def run(bench: Bench) -> None:
    """A model that the recipe has left in the work folder is scored too."""
    systems: dict[str, System] = {"`rjieba.tag`": _jieba}
    systems |= {f"`{name}`": load(name).pos for name in ("built-in", "general")}
    if (bench.work / "general").exists():
        systems["`general`, made anew"] = load(bench.work / "general").pos
    news = bench.corpus("pd", "test")
    rows = (
        (name, *domains.scores(system, bench.domain), f"{coarse_tags(system, news):.1f}")
        for name, system in systems.items()
    )
    table("Whole words, names and tags", ("system", *domains.HEADER, "coarse tags"), rows)
