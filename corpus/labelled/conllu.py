"""CoNLL-U, with its dependencies turned into phrases."""

import re
from collections.abc import Iterator

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.labelled.sentence import NumberedLines, Sentence
from cixing.corpus.labelled.tokens import paragraphs
from cixing.corpus.trees import DEEPEST, ROOT, TOO_DEEP, Tree

_ID, _FORM, _UPOS, _XPOS, _HEAD, _MISC = 0, 1, 3, 4, 6, 9

Row = tuple[int, list[str]]


def read_conllu(source: str, lines: NumberedLines, tagset: str | None) -> Iterator[Sentence]:
    """Without a `tagset`, tags are XPOS if the file has any, and UPOS otherwise."""
    sentences = [rows for block in paragraphs(lines) if (rows := list(_rows(source, block)))]
    present = {c for rows in sentences for _, row in rows for c in (_UPOS, _XPOS) if row[c] != "_"}
    column = {"upos": _UPOS, "xpos": _XPOS, None: max(present, default=_UPOS)}[tagset]
    for rows in sentences:
        words = [row[_FORM] for _, row in rows]
        spaces = ["" if "SpaceAfter=No" in row[_MISC] else " " for _, row in rows]
        # Spaces between all words mean that the file does not record them.
        text = "".join(map(str.__add__, words, spaces)).rstrip() if "" in spaces else None
        if not present:
            yield Sentence(rows[0][0], words, text=text)
            continue
        for number, row in rows:
            if row[column] == "_":
                name = "XPOS" if column == _XPOS else "UPOS"
                problem = f"the word has no {name}. Fill it in, or choose the other with --tagset."
                raise at_line(source, number, problem)
        tags = [row[column] for _, row in rows]
        tree = _tree(source, rows, tags)
        heads = [int(row[_HEAD]) for _, row in rows] if tree else None
        yield Sentence(rows[0][0], words, tags, tree, text, heads)


def _rows(source: str, block: NumberedLines) -> Iterator[Row]:
    """The lines of a sentence's words; ranges and empty nodes are none."""
    expected = 1
    for number, line in block:
        row = [field.strip() for field in line.strip().split("\t")]
        if row[0].startswith("#") or re.fullmatch(r"\d+[-.]\d+", row[_ID]):
            continue
        if len(row) != 10 or not all(row[: _XPOS + 1]):
            problem = f"{excerpt(line)} is not CoNLL-U. Give it ten fields with tabs between them."
            raise at_line(source, number, problem)
        if row[_ID] == str(expected - 1) != "0":
            fix = "Renumber the words" + ", or end the sentence with a blank line" * (expected == 2)
            raise at_line(source, number, f"the word id {row[_ID]} is repeated. {fix}.")
        if row[_ID] != str(expected):
            problem = f"expected word {expected}, found {excerpt(row[_ID])}."
            raise at_line(source, number, f"{problem} Put a blank line between sentences.")
        expected += 1
        yield number, row


def _tree(source: str, rows: list[Row], tags: list[str]) -> Tree | None:
    """One flat phrase for each word with dependants, named after its UPOS."""
    if any(row[_HEAD] == "_" for _, row in rows):
        return None
    for number, row in rows:
        if not row[_HEAD].isdecimal() or int(row[_HEAD]) > len(rows):
            problem = f"HEAD {excerpt(row[_HEAD])} is no word of this sentence. Correct it."
            raise at_line(source, number, problem)
    heads = [-1] + [int(row[_HEAD]) for _, row in rows]
    for word, (number, _) in enumerate(rows, 1):
        for _level in range(DEEPEST):
            word = max(heads[word], 0)
            if not word:
                break
        else:
            raise at_line(source, number, f"the HEADs form a cycle, or {TOO_DEEP}.")
    dependants = _projective(heads)

    def phrase(word: int) -> Tree:
        row = rows[word - 1][1]
        leaf = Tree(tags[word - 1], word=row[_FORM])
        children = [leaf if d == word else phrase(d) for d in sorted([word, *dependants[word]])]
        label = (leaf.label if row[_UPOS] == "_" else row[_UPOS]) + "P"
        return Tree(label, tuple(children)) if dependants[word] else leaf

    return Tree(ROOT, tuple(map(phrase, dependants[0])))


def _projective(heads: list[int]) -> list[list[int]]:
    """Each word's dependants, once arcs are lifted until every subtree is one span.

    Working upwards, a word keeps the dependants whose spans join up with it, and hands the others
    to its own head.
    """
    dependants: list[list[int]] = [[] for _ in heads]
    for word in range(1, len(heads)):
        dependants[heads[word]].append(word)
    order = [0]
    for word in order:
        order += dependants[word]
    first, last = list(range(len(heads))), list(range(len(heads)))
    for word in reversed(order[1:]):
        loose = set(dependants[word])
        for d in sorted(loose, key=lambda d: abs(d - word)):
            if last[d] + 1 == first[word] or first[d] - 1 == last[word]:
                first[word] = min(first[word], first[d])
                last[word] = max(last[word], last[d])
                loose.remove(d)
        dependants[word] = [d for d in dependants[word] if d not in loose]
        dependants[heads[word]] += loose
    return [sorted(words) for words in dependants]
