"""Phrase-structure trees, and their bracket notation."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

DEEPEST = 200  # levels; real treebanks stay under 40
TOO_DEEP = f"the tree is more than {DEEPEST} levels deep; flatten or remove it"
ROOT = ""  # the label of the outer bracket

_BRACKETS = {"(": "-LRB-", ")": "-RRB-"}
_TO_ESCAPE = re.compile(r"[()]|-(\\*[LR]RB)")
_ESCAPED = re.compile(r"-([LR])RB-|-\\(\\*[LR]RB)")


class Tree(NamedTuple):
    """A phrase with its children, or a tag with its word."""

    label: str
    children: tuple["Tree", ...] = ()
    word: str = ""

    def leaves(self) -> list["Tree"]:
        """The tagged words, left to right."""
        return [leaf for child in self.children for leaf in child.leaves()] or [self]

    def with_leaves(self, leaves: Iterator["Tree"]) -> "Tree":
        """The same phrases over other tagged words."""
        if not self.children:
            return next(leaves)
        return Tree(self.label, tuple(child.with_leaves(leaves) for child in self.children))

    def brackets(self, start: int = 0) -> Iterator[tuple[str, int, int]]:
        """Each phrase but the root as label, first word and end, children first."""
        end = start
        for child in self.children:
            inner = list(child.brackets(end))
            yield from inner
            end = inner[-1][2] if inner else end + 1
        if self.children and self.label != ROOT:
            yield self.label, start, end

    def __str__(self) -> str:
        inside = " ".join(map(str, self.children)) or escape(self.word)
        return f"({escape_label(self.label)} {inside})"


def bracket_matches(
    found: Iterable[Tree | None], gold: Iterable[Tree | None]
) -> tuple[int, int, int]:
    """How many labelled brackets are right, were found, and are gold. Punctuation counts."""
    ours, theirs = (
        Counter(
            (n, *bracket) for n, tree in enumerate(trees) if tree for bracket in tree.brackets()
        )
        for trees in (found, gold)
    )
    return (ours & theirs).total(), ours.total(), theirs.total()


def escape(word: str) -> str:
    r"""Write brackets as -LRB- and -RRB-. Text that would read as one gains a backslash: -\LRB-."""
    return _TO_ESCAPE.sub(lambda m: _BRACKETS.get(m[0]) or f"-\\{m[1]}", word).replace(" ", "_")


def unescape(word: str) -> str:
    """Undo `escape`."""
    return _ESCAPED.sub(lambda m: "()"[m[1] == "R"] if m[1] else f"-{m[2]}", word)


def escape_label(label: str) -> str:
    """Also protect - and =, which would otherwise start a function tag or an index."""
    return re.sub(r"[()]", lambda m: _BRACKETS[m[0]], re.sub(r"([-=\\])", r"\\\1", label))


def plain_label(label: str) -> str:
    """Undo `escape_label`, and drop function tags and indices: NP-SBJ-1 is NP."""
    kept = re.match(r"(?:-[LR]RB-|\\.|^[-=]+[^-=\\]*-?|[^-=])*", label)
    assert kept is not None
    return re.sub(r"-([LR])RB-|\\(.)", lambda m: m[2] or "()"[m[1] == "R"], kept[0])
