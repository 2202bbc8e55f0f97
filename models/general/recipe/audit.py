"""The verdicts on the commonest words, which are model-labelled.

`audit.tsv` has words that were read in context: the commonest in LAC's labels, and in the model's own
output on news, finance, sport and reviews. `additions.tsv` has further names and words of today.

A line is a word, a tab, and a verdict:

    华盛顿   LOC            the tag of all its uses
    苹果     n ORG          the tags that it may have, the usual one first
    她说     她/r 说/v      it is several words
    周 年    周年/q         these words in a row are one
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from cixing.models.general.recipe.teacher import Tagged

NAMES = "PER", "LOC", "ORG"


@dataclass(frozen=True)
class Audit:
    """The words that are right, and what to put for those that are not."""

    tags: dict[str, list[str]]
    recuts: dict[tuple[str, ...], Tagged]

    @classmethod
    def read(cls) -> Self:
        tags = {}
        recuts = {}
        files = (Path(__file__).with_name(name) for name in ("audit.tsv", "additions.tsv"))
        for line in (line for file in files for line in file.read_text("utf-8").splitlines()):
            words, verdict = map(str.split, line.split("\t"))
            if "/" in verdict[0]:
                pairs = (part.rsplit("/", 1) for part in verdict)
                recuts[tuple(words)] = [(word, tag) for word, tag in pairs]
            else:
                tags[words[0]] = verdict
        return cls(tags, recuts)

    def tag_of(self, word: str, given: str) -> str:
        """The teacher's tag if it is allowed, and else the usual one. `v` allows `vn` and `vd`."""
        allowed = self.tags[word]
        is_allowed = given in allowed or (given in ("vn", "vd", "an", "ad") and given[0] in allowed)
        return given if is_allowed else allowed[0]
