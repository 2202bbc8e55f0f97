"""Names that people marked: Universal NER's in UD Chinese GSD, and Peng and Dredze's in Weibo."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from cixing.models.general.recipe.audit import NAMES
from cixing.models.general.recipe.doubts import spans
from cixing.models.general.recipe.teacher import Tagged

Name = tuple[int, int, str]  # start, end and kind

# Each corpus's files, and which fields of a line have its text and its label.
CORPORA = {
    "gsd": ("UNER_Chinese-GSDSIMP/zh_gsdsimp-ud-{}.iob2", 1, 2),
    "weibo": ("golden-horse/data/weiboNER_2nd_conll.{}", 0, 1),
}


def read(data: Path, corpus: str, part: str) -> Iterator[tuple[str, list[Name]]]:
    """The sentences of "train", "dev" or "test", without white space, and their names."""
    pattern, text_field, label_field = CORPORA[corpus]
    for block in re.split(r"\n\s*\n", (data / pattern.format(part)).read_text("utf-8").strip()):
        text = ""
        names: list[Name] = []
        for row in (line.split("\t") for line in block.split("\n") if not line.startswith("# ")):
            label = row[label_field].removesuffix(".NAM").replace("GPE", "LOC")
            start = names.pop()[0] if label.startswith("I-") and names else len(text)
            # Weibo has one character, and then its place in its word.
            text += row[text_field][0] if corpus == "weibo" else "".join(row[text_field].split())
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
