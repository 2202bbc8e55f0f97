"""The names that Universal NER's annotators marked in the training part of UD Chinese GSD."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from cixing.models.general.recipe.audit import NAMES
from cixing.models.general.recipe.doubts import spans
from cixing.models.general.recipe.teacher import Tagged

Name = tuple[int, int, str]  # start, end and kind


def read(data: Path, part: str) -> Iterator[tuple[str, list[Name]]]:
    """The sentences of "train", "dev" or "test", without white space, and their names."""
    path = data / f"UNER_Chinese-GSDSIMP/zh_gsdsimp-ud-{part}.iob2"
    for block in re.split(r"\n\s*\n", path.read_text("utf-8").strip()):
        text = ""
        names: list[Name] = []
        for _, word, label, *_ in (row.split("\t") for row in block.split("\n") if row[0] != "#"):
            start = names.pop()[0] if label.startswith("I-") and names else len(text)
            text += "".join(word.split())
            if label != "O":
                names.append((start, len(text), label[2:]))
        yield text, [name for name in names if name[2] in NAMES]


def with_names(sentence: Tagged, names: list[Name]) -> Tagged:
    """The teacher's words, with these names in place of its own."""
    text = "".join(word for word, _ in sentence)
    tags = [tag for word, tag in sentence for _ in word]
    cuts = {0, *(end for _, end, *_ in spans(sentence))}
    kinds = {}
    for start, end, kind in names:
        cuts = cuts.difference(range(start, end)) | {start, end}
        kinds[start] = kind
    return [
        (text[start:end], kinds.get(start, "nz" if tags[start] in NAMES else tags[start]))
        for start, end in itertools.pairwise(sorted(cuts))
    ]
