"""Comparing two models on raw text, with no gold."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus.urls import public
from cixing.models import load
from cixing.models.evaluation.differences import Analysis, Comparison, Difference, commonest
from cixing.transforms.counting.sampling import sample_lines
from cixing.transforms.options.asking import Dictionary
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.reading import Reading

_LISTED = 20


def diff(
    models: Sequence[str],
    inputs: Sequence[str],
    reading: Reading,
    characters: int,
    dictionary: Dictionary,
) -> dict[str, Any]:
    """Tags are compared if both models have any."""
    loaded = [load(model) for model in models]
    texts = sample_lines(reading.find(inputs), characters, reading.rejected)
    options = as_keywords(dictionary)
    tagging = all(model.tags for model in loaded)
    tables = [(model.tag if tagging else model.segment)(texts, **options) for model in loaded]
    old, new = (Analysis.of(rows["words"], rows["tags"] if tagging else None) for rows in tables)
    comparison = Comparison(old, new)
    shared = comparison.shared_words
    tags = list(comparison.tags())
    return {
        "models": list(map(public, models)),
        "characters": int(old.bounds[-1]),
        "words": [len(old.words), len(new.words)],
        "cut_agreement": round(200 * shared / max(len(old.words) + len(new.words), 1), 2),
        "tag_agreement": round(100 - 100 * len(tags) / shared, 2) if tagging and shared else None,
        "changed_cuts": _listed(list(comparison.cuts())),
        "changed_tags": _listed(tags),
    }


def _listed(differences: list[Difference]) -> list[dict[str, Any]]:
    return [
        {"count": count, "old": change.first, "new": change.second, "example": change.example}
        for change, count in commonest(differences, _LISTED)
    ]
