"""Putting the report together."""

import itertools
from collections.abc import Mapping, Sequence
from importlib import resources

import jinja2

from cixing.models.evaluation import breakdown
from cixing.models.evaluation.metrics import Outcome, Scores
from cixing.pipelines.report import plots

_TAGS_SHOWN = 15


def page(gold: Sequence[str], scores: Mapping[str, Scores], outcomes: Mapping[str, Outcome]) -> str:
    """One self-contained HTML page. Words are grouped by what the first model's training knew."""
    names, found = list(outcomes), list(outcomes.values())
    first = found[0]
    hits = [breakdown.right(outcome) for outcome in found]
    bounds = first.gold.batch.words.bounds
    tables = {
        "knowledge": breakdown.rows(breakdown.by_knowledge(first), found),
        "frequency": breakdown.rows(breakdown.by_frequency(first), found),
        "span": breakdown.rows(breakdown.by_span(first), found),
        "tag": breakdown.rows(breakdown.by_tag(first), found),
        "unknown": breakdown.rows(breakdown.by_tag(first, unknown_only=True), found)[:_TAGS_SHOWN],
    }
    labels = {
        "knowledge": "word",
        "frequency": "times seen in training",
        "span": "span length",
        "tag": "gold tag",
    }
    figures = {
        key: plots.bars(tables[key][:_TAGS_SHOWN], label, counts=key == "tag")
        for key, label in labels.items()
        if tables[key]
    }
    figures["calibration"] = plots.reliability([scores[name]["calibration"] for name in names])
    pairs = [
        (
            a,
            b,
            100 * (hits[b].mean() - hits[a].mean()),
            breakdown.interval(hits[b].astype(int) - hits[a], bounds),
            *breakdown.mcnemar(hits[a], hits[b]),
        )
        for a, b in itertools.combinations(range(len(names)), 2)
    ]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = resources.files(__package__).joinpath("page.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        gold=gold,
        names=names,
        colours=plots.COLOURS,
        scores=[scores[name] for name in names],
        intervals=[breakdown.interval(right, bounds) for right in hits],
        pairs=pairs,
        tables=tables,
        figures=figures,
        heads=any(sentence.heads for sentence in first.gold.corpus.sentences),
        confusions=[breakdown.confusions(outcome) for outcome in found],
    )
