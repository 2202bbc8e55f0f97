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
    heads: list[int] | None = None  # counted from 1, with 0 for the root

    @classmethod
    def of_tree(cls, line: int, tree: Tree) -> "Sentence":
        """The sentence at a tree's leaves."""
        leaves = tree.leaves()
        return cls(line, [leaf.word for leaf in leaves], [leaf.label for leaf in leaves], tree)

    def spans(self) -> list[int] | None:
        """How many words each word governs, itself included; without heads, its phrase's length."""
        if self.heads:
            sizes = [0] * len(self.words)
            for word in range(1, len(sizes) + 1):
                while word:
                    sizes[word - 1] += 1
                    word = self.heads[word - 1]
            return sizes
        if self.tree is None:
            return None
        sizes = [len(self.words)] * len(self.words)
        for _, start, end in reversed(list(self.tree.brackets())):
            sizes[start:end] = [end - start] * (end - start)
        return sizes
