"""Templates that several taggers add to their papers' own. `attributes` defines the names."""

from cixing.models.engine.features.templates import window
from cixing.models.taggers.batch import Batch

# Sun and Uszkoreit's five, section 3.2.
CLASSES = [*window("class[0]", (-1, 0, 1)), *window("class[0] class[1]", (-1, 0))]

# Coarser classes of the word, and the classes of its ends.
MORE_CLASSES = [
    *(f"path{bits}[0]" for bits in (4, 6, 8, 12)),
    *(f"{side}{size}_class[0]" for side in ("prefix", "suffix") for size in (1, 2)),
]

# How the word is built, for words that training saw seldom or never.
SPELLING = [
    *("kinds[0]", "length[0]", "repeats[0]", "second[0]", "penultimate[0]"),
    *("first_and_length[0]", "last_and_length[0]", "end_tags[0]"),
    *(f"{side}{size}_tag[0]" for side in ("prefix", "suffix") for size in (1, 2)),
]

LISTS = [*window("listed[0]", (-1, 0, 1)), "rare_listed[0]"]


def additions(batch: Batch) -> list[str]:
    """What a tagger gains unless the preset is `paper`."""
    by_class = CLASSES + MORE_CLASSES if batch.classes.paths else []
    return SPELLING + by_class + (LISTS if batch.vocabulary.listed else [])
