"""Putting the report together."""

import itertools
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

from cixing.models.evaluation import breakdown
from cixing.models.evaluation.metrics import Examination, Outcome, Scores
from cixing.pipelines.report import plots

_TAGS_SHOWN = 15


def page(gold: Sequence[str], examined: Mapping[str, Examination]) -> str:
    """One self-contained HTML page. All the models have been examined on tags, or none."""
    found = list(examined.values())
    outcomes = [own.outcome for own in found if own.outcome]
    pairs = list(itertools.combinations(range(len(found)), 2))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = resources.files(__package__).joinpath("page.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        gold=gold,
        names=list(examined),
        colours=plots.COLOURS,
        scores=[own.scores for own in found],
        gains=[(a, b, *breakdown.gain_in_f(found[a].text, found[b].text)) for a, b in pairs],
        cuts=[breakdown.cutting_errors(own.text) for own in found],
        tagged=bool(outcomes),
        **(_on_tags(outcomes, [own.scores for own in found], pairs) if outcomes else {}),
    )


def _on_tags(
    found: Sequence[Outcome], scores: Sequence[Scores], pairs: Sequence[tuple[int, int]]
) -> dict[str, Any]:
    """Words are grouped by what the first model's training knew."""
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
    figures["calibration"] = plots.reliability([own["calibration"] for own in scores])
    return {
        "intervals": [breakdown.interval(right, bounds) for right in hits],
        "pairs": [
            (
                a,
                b,
                100 * (hits[b].mean() - hits[a].mean()),
                breakdown.interval(hits[b].astype(int) - hits[a], bounds),
                *breakdown.mcnemar(hits[a], hits[b]),
            )
            for a, b in pairs
        ],
        "tables": tables,
        "figures": figures,
        "heads": any(sentence.heads for sentence in first.gold.corpus.sentences),
        "confusions": [breakdown.confusions(outcome) for outcome in found],
    }
