"""What every labelled format is read into."""

from collections.abc import Iterable
from typing import NamedTuple

from cixing.corpus.trees import Tree

NumberedLines = Iterable[tuple[int, str]]


class Sentence(NamedTuple):
    """One labelled sentence, with as much as its format gives."""

    line: int
    words: list[str]
    tags: list[str] | None = None
    tree: Tree | None = None
    text: str | None = None  # where it is more than the words run together

    @classmethod
    def of_tree(cls, line: int, tree: Tree) -> "Sentence":
        """The sentence at a tree's leaves."""
        leaves = tree.leaves()
        return cls(line, [leaf.word for leaf in leaves], [leaf.label for leaf in leaves], tree)
