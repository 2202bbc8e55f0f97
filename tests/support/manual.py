"""The examples in the documentation, run as a reader would type them."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("models/*/*.md")])
_SCORE = re.compile(r"\d+\.\d\d")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def commands(block):
    """Each command of a console block, with its here-document, and what it is said to print."""
    pattern = r"^\$ (.*<<'END'\n(?:.*\n)*?END|(?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)"
    return re.findall(pattern, block, re.M)


def shell(command, folder):
    """What a command prints to standard output."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "COLUMNS": "100"}
    ended = subprocess.run(
        ["bash", "-c", command], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert ended.returncode == 0, f"{command}\n{ended.stderr}"
    return ended.stdout


def answer(database, query):
    """A query's rows, as the comments that follow it on a page."""
    found = database.execute(query)
    names = [column[0] for column in found.description]
    rows = [] if query.startswith("CREATE") else [names, *found.fetchall()]
    return "".join(f"-- {' | '.join(map(str, row))}\n" for row in rows)


def matches(shown, printed):
    """Whether a page shows what was printed. In it, … stands for anything.

    A score may be a little off, since training differs among kinds of processor.
    """
    wanted, found = (_SCORE.sub("#", " ".join(text.split())) for text in (shown, printed))
    pairs = zip(_SCORE.findall(shown), _SCORE.findall(printed), strict=False)
    close = all(abs(float(a) - float(b)) <= 0.3 for a, b in pairs)
    return close and bool(re.fullmatch(".*".join(map(re.escape, wanted.split("…"))), found))
