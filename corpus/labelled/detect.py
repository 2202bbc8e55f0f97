"""Finding out which format a labelled file has."""

import re

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.labelled import printed, sinica, tokens

_TOKENS = {
    "slash": r".+/[^\d/]",
    "ckip": r".+\([A-Za-z][\w\[\]+,]*\)",
    "underscore": r".+_[^\d_]",
    "hash": r".+#[^\d#]",
}


def detect_format(source: str, lines: list[tuple[int, str]]) -> str:
    """The format of some lines that are free of the Chinese Treebank's markup."""
    head = [line.strip()[:2000] for _, line in lines[:2000] if line.strip()][:200]
    if not head:
        return "words"
    if 2 * sum(printed.LAC in line for line in head[:20]) >= len(head[:20]):
        return "lac"
    if printed.PRINTED.fullmatch(head[0]) and all(line.startswith("[") for line in head[:20]):
        return "printed"
    if any(re.match(r"#\d+:\S*\s+\S+\(", line) or sinica.LINE.fullmatch(line) for line in head[:5]):
        return "sinica"
    if any(
        re.match(r"\d+(\t[^\t]*){8}|# (sent_id|text) =|1( +\S+){4}( +_){2}", line) for line in head
    ):
        return "conllu"
    if re.match(r"\(\s*(\(|$|[^\s()/]+\s+(\(|[^\s()/]+\)))", head[0]):
        return "brackets"
    if re.match(r'\{\s*"[^"]*"\s*:', head[0]):
        return "jsonl"
    if tokens.separator_of(head):
        return "words"
    rows = [line.split() for line in head]
    words = [word for row in rows for word in row]
    for name, pattern in _TOKENS.items():
        if 2 * sum(bool(re.match(pattern, word)) for word in words) >= len(words):
            return name
    narrow = [row for row in rows if 2 <= len(row) <= 5]
    tagged = sum(any(re.fullmatch("[A-Za-z][!-~]*", field) for field in r[1:3]) for r in narrow)
    tabbed = sum(line.count("\t") == 1 for line in head)
    if 2 * max(tagged, tabbed) > len(rows):
        return "columns"
    number = next(number for number, line in lines if line.strip())
    if 2 * sum(bool(re.fullmatch(r'\S+[,;]"?[A-Za-z][\w-]*"?', line)) for line in head) > len(head):
        problem = f"{excerpt(head[0])} looks like CSV. Put a tab between each word and its tag."
        raise at_line(source, number, problem)
    if sum(map(len, words)) > 5 * len(words):
        raise at_line(
            source,
            number,
            f"{excerpt(head[0])} looks like raw text. A labelled corpus has word/TAG tokens, "
            "columns, CoNLL-U, trees, or spaces between its words; --format overrules this guess.",
        )
    return "words"
