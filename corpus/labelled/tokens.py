"""Formats without trees: lines of tokens such as word/TAG or word(TAG), columns, and words alone."""

import itertools
import re
from collections.abc import Iterator, Sequence

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.labelled.sentence import NumberedLines, Sentence

_PARAGRAPH_ID = re.compile(r"\d{8}-\d\d-\d{3}-\d{3}/m")  # People's Daily opens each line with one
_READING = re.compile(r"(?<=\S)\{[a-zü:]+\d\}(?=\S*/)")  # and gives some words their pinyin
_CKIP = re.compile(r"\s*(\S+?)\(([A-Za-z][\w\[\]+,]*)\)(?:\[[^\]\s]*\])?")
_COMMENT = re.compile(r"# +(\S+:|\S+ =)")
_WORD_TITLES = {"word", "token", "form", "词", "詞", "词语", "詞語"}
_TAG_TITLES = {"tag", "pos", "xpos", "upos", "label", "词性", "詞性", "词类", "詞類"}
_SEPARATORS = " / ", "/ ", "/", " | ", "| ", "|"
_COMPOUND_END = re.compile(r"(?<=/)([A-Za-z]+)\]/?[A-Za-z]*$")


def is_note(line: str) -> bool:
    """Whether a line is one such as `# unsure: …`, which a file of words alone may have too."""
    return re.match(r"# [a-z]+: ", line) is not None


def without_notes(lines: NumberedLines, joint: str | None = None) -> list[tuple[int, str]]:
    """Where words have tags, every line that starts with # and no word with a tag is a note."""
    untagged = re.compile(rf"#(?!\S*{joint}\S)" if joint else "(?!)")
    return [(n, line) for n, line in lines if not (is_note(line) or untagged.match(line))]


def read_joined(source: str, lines: NumberedLines, joint: str) -> Iterator[Sentence]:
    """A sentence a line. The last `joint` of each token separates word and tag."""
    for number, line in lines:
        tokens = (_READING.sub("", line) if "{" in line else line).split()
        if tokens and _PARAGRAPH_ID.fullmatch(tokens[0]):
            del tokens[0]
        if "]" in line:
            _drop_compound_brackets(tokens)
        words, tags = [], []
        for token in tokens:
            word, _, tag = token[:-1].rpartition(joint)  # a tag may itself be the joint
            if not word or (token[-1] == joint and tag):
                problem = f"{excerpt(token)} is not word{joint}TAG. Give it both a word and a tag."
                raise at_line(source, number, problem)
            words.append(word)
            tags.append(tag + token[-1])
        if words:
            yield Sentence(number, words, tags)


def read_ckip(source: str, lines: NumberedLines) -> Iterator[Sentence]:
    """A sentence a line of word(TAG) tokens. Rules of dashes, line numbers and [+features] go."""
    for number, line in lines:
        line = re.sub(r"^\d+\.\s+|^[-*=]{5,}$", "", line.strip())
        at = 0
        words = []
        tags = []
        while at < len(line):
            if token := _CKIP.match(line, at):
                words.append(token[1])
                tags.append(token[2].partition("[")[0])
            elif not (token := re.compile(r"\s*\(WHITESPACE\)").match(line, at)):
                problem = f"{excerpt(line[at:].split()[0])} is not word(TAG). Give it a tag."
                raise at_line(source, number, problem)
            at = token.end()
        if words:
            yield Sentence(number, words, tags)


def _drop_compound_brackets(tokens: list[str]) -> None:
    """Turn `[中央/n 电视台/n]nt` into its words."""
    opened = []
    for i, token in enumerate(tokens):
        if token.startswith("[") and not token.startswith("[/"):
            opened.append(i)
        if _COMPOUND_END.search(token):
            tokens[i] = _COMPOUND_END.sub(r"\1", token)
            if opened:
                first = opened.pop()
                tokens[first] = tokens[first][1:]


def paragraphs(lines: NumberedLines) -> Iterator[list[tuple[int, str]]]:
    """The runs of lines between blank ones."""
    for filled, run in itertools.groupby(lines, lambda line: bool(line[1].strip())):
        if filled:
            yield list(run)


def read_columns(source: str, lines: NumberedLines) -> Iterator[Sentence]:
    """A word and its tag on each line, perhaps after a running number; further columns are free."""
    data = [line for line in lines if not _COMMENT.match(line[1]) and not _is_header(*line)]
    filled = [(number, line.strip()) for number, line in data if line.strip()]
    if len(filled) > 2 and [n for n, line in filled if "\t" not in line] == [filled[0][0]]:
        problem = "is the only line without a tab. Remove it if it is a title, or give it one."
        raise at_line(source, filled[0][0], f"{excerpt(filled[0][1])} {problem}")
    # CRF++ has a character first, its label last, and features between them.
    ends = ((row[0], row[-1]) for row in (_cells(line) for _, line in filled))
    column = -1 if all(len(first) == 1 and last in tuple("BMESI") for first, last in ends) else 1
    for block in paragraphs(data):
        rows = [_cells(line.strip()) for _, line in block]
        if all(len(row) > 2 and row[0] == str(i) for i, row in enumerate(rows, 1)):
            rows = [row[1:] for row in rows]
        for (number, line), row in zip(block, rows, strict=True):
            if len(row) < 2 or len(row[1].split()) != 1:
                problem = f"{excerpt(line)} is not a word and a tag. Separate them with a tab."
                raise at_line(source, number, problem)
        words, tags = [row[0] for row in rows], [row[column] for row in rows]
        if len(rows) > 1 and "".join(words).isascii() and not any(map(str.isascii, tags)):
            raise at_line(source, block[0][0], "the tags seem to come first. Put the word first.")
        yield Sentence(block[0][0], words, tags)


def _is_header(number: int, line: str) -> bool:
    """Whether a line names the columns, as a spreadsheet's first does."""
    cells = _cells(line.strip().lower()) if number == 1 else []
    return not _TAG_TITLES.isdisjoint(cells[1:]) and not _WORD_TITLES.isdisjoint(cells[:2])


def _cells(line: str) -> list[str]:
    cells = [cell.strip() for cell in line.split("\t" if "\t" in line else None)]
    quoted = all(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in cells)  # by a spreadsheet
    return [cell[1:-1].replace('""', '"') for cell in cells] if quoted else cells


def separator_of(lines: Sequence[str]) -> str | None:
    """What stands between words in place of a space, as in jieba's `孩子/ 正在/ 画画`, if anything."""
    head = [line.strip() for line in lines[:2000] if line.strip()][:200]
    for separator in _SEPARATORS:
        words = [word for line in head for word in line.split(separator)]
        # After the slash of a tagged corpus comes a tag, which is ASCII or has a space after it.
        plain = sum(not word.isascii() and len(word.split()) == 1 for word in words)
        fewest = len(head) * (1.5 if " " in separator else 2)
        if len(words) > fewest and 3 * plain > 2 * len(words):
            return separator
    return None


def read_words(lines: Sequence[tuple[int, str]]) -> Iterator[Sentence]:
    """A sentence a line, with white space or a separator between its words."""
    separator = separator_of([line for _, line in lines[:2000]])
    for number, line in lines:
        if words := (f"{line} ".replace(separator, " ") if separator else line).split():
            yield Sentence(number, words)
