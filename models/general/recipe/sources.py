"""The text that the model learns from, and the sentences of it that the teacher labels."""

import random
import re
from collections.abc import Iterator
from pathlib import Path

import opencc

from cixing.corpus.errors import CixingError
from cixing.corpus.streams.lines import read_lines, side_file
from cixing.models import load

# Each source's repositories on GitHub, and how many thousand of its characters are labelled.
SOURCES = {
    "wikipedia": ("Cao1014/Chinese_Wiki_GPT2", 2900),
    "wikipedia_sample": ("XZJIsme/didide-BERT, ymcui/cmrc2018, DRCKnowledgeTeam/DRCD", 1800),
    "tatoeba": ("Roxaleen/hsk-annotated-corpus", 700),
    "common_voice": ("MozillaChina/common-voice-fix, moztw/cc0-sentences", 600),
    "prc_gov_reports": ("aldohemsn/chinese-political-corpora", 400),
    "prc_laws": ("LawRefBook/Laws", 300),
    "tw_president": ("kiang/www.president.gov.tw", 900),
    "tw_tainan": ("kiang/www.tainan.gov.tw", 400),
    "tech_magazine": ("LCTT/TranslateProject", 500),
    "javaguide": ("Snailclimb/JavaGuide", 150),
    "recipes": ("Anduin2017/HowToCook", 150),
    "kdconv": ("thu-coai/KdConv", 500),
    "crosswoz": ("thu-coai/CrossWOZ", 200),
    "social_comments": ("thu-coai/COLDataset", 800),
    "reviews": ("Meituan-Dianping/asap", 200),
    "abstracts": ("ydli-ai/CSL", 600),
    "web_pages": ("baidu/DuReader", 800),
    "ntrex_news": ("MicrosoftTranslator/NTREX", 200),
    "medical_qa": ("Toyhom/Chinese-medical-dialogue-data", 700),
    "python_docs": ("python/python-docs-zh-cn", 0),
    "d2l": ("d2l-ai/d2l-zh", 0),
    "tidb_docs": ("pingcap/docs-cn", 0),
    "oi_wiki": ("OI-wiki/OI-wiki", 0),
}
_MOST = 5_000_000  # characters of one source, as raw text
_TEXT_FILE = re.compile(r"\.(txt|md|json|jsonl|csv|tsv|po)(\.[gx]z)?$")
_FIELD_END = re.compile(r'\t|\\n|",\s*"|":\s*"')
_HAN = re.compile("[一-鿿]")
_RUN = re.compile("(?=([一-鿿]{12}))")
_IDLE_SPACE = re.compile(r"(?<![!-~])\s+|\s+(?![!-~])")

_FROM_TAIWAN = opencc.OpenCC("tw2s")


def simplified(text: str) -> str:
    """OpenCC would take the 么 of a text that is simplified already for Taiwan's 幺."""
    return _FROM_TAIWAN.convert(text).replace("幺", "么")


def files_of(name: str, data: Path) -> list[Path]:
    """`data/name` is a folder of clones. Files such as `name.txt` and `name-1.txt.xz` serve too."""
    own = re.compile(rf"{name}(-\d+)?([./].*)")
    paths = (path for path in data.glob(f"{name}*") for path in (path, *path.rglob("*")))
    files = [
        path
        for path in sorted(paths)
        if own.fullmatch(str(path.relative_to(data))) and _TEXT_FILE.search(path.name)
    ]
    if not files:
        raise CixingError(f"{data / name} has no text. Clone {SOURCES[name][0]} into it.")
    return files


def paragraphs(name: str, data: Path, held_out: set[str]) -> list[str]:
    """A source's Chinese lines and fields, but for those with one of the `runs` of a test set."""
    kept: dict[str, None] = {}
    size = 0
    for text in _fields(files_of(name, data)):
        is_chinese = 2 * len(_HAN.findall(text)) > len(text)
        if is_chinese and text not in kept and held_out.isdisjoint(runs(text)):
            kept[text] = None
            size += len(text)
        if size > _MOST:
            break
    return list(kept)


def _fields(files: list[Path]) -> Iterator[str]:
    for file in files:
        for _, line in read_lines(*side_file(str(file), None, file.read_bytes())):
            yield from (field.strip().strip('"') for field in _FIELD_END.split(line))


def runs(text: str) -> list[str]:
    """Each twelve Han characters in a row, simplified. Two texts that share one overlap."""
    return _RUN.findall(simplified(text))


def sample(name: str, texts: list[str]) -> list[str]:
    """A source's share of the sentences to label, simplified."""
    found = load("built-in").segment(texts)["text"].to_pylist()
    sentences = [text for text in dict.fromkeys(found) if 5 <= len(text) <= 150]
    random.Random(0).shuffle(sentences)
    room = 1000 * SOURCES[name][1]
    chosen = []
    for text in sentences:
        room -= len(text)
        if room < 0:
            break
        chosen.append(_IDLE_SPACE.sub("", simplified(text)))
    return chosen
