"""The benchmarks' splits and conversions, made from the corpora as their authors publish them."""

import functools
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from cixing.corpus import CixingError
from cixing.corpus.labelled.reader import read_corpus
from cixing.corpus.trees import ROOT, Tree

PARTS = "train", "dev", "test"

# Sinica's fine tags are cut to the longest of these that they start with.
_SINICA_TAGS = """
A Caa Cab Cba Cbb D DE DM Da Dfa Dfb Di Dk I Na Nb Nc Ncd Nd Nep Neqa Neqb Nes Neu Nf Ng Nh Nv P T
VA VB VC VD VE VF VG VH VI VJ VK VL
""".split()  # noqa: SIM905
_SINICA_EXCEPTIONS = {
    "Cbca": "Cbb",
    "Cbcb": "Cbb",
    "VA2": "VAC",
    "VC1": "VCL",
    "VH16": "VHC",
    "VH22": "VHC",
    "V_11": "SHI",
    "V_12": "VG",
}
_SINICA_PHRASES = "S", "NP", "VP", "PP", "GP", "ADV"
# The Berkeley parser cannot read these in a tag or a word.
_PLAIN_TAGS = {"(": "LRB", ")": "RRB", "``": "LQ", "''": "RQ", "/": "SL"}
_WIDE = str.maketrans("()/", "（）／")


def _coarse(tag: str) -> str:
    if tag.endswith("CATEGORY"):
        return "PU"
    shorter = max((own for own in _SINICA_TAGS if tag.startswith(own)), key=len, default=tag)
    return _SINICA_EXCEPTIONS.get(tag, shorter)


def _coarsened(tree: Tree) -> Tree:
    """A phrase that is named after a tag gains an X."""
    if not tree.children:
        return Tree(_coarse(tree.label), word=tree.word)
    is_phrase = tree.label in (ROOT, *_SINICA_PHRASES) or "‧" in tree.label
    label = tree.label if is_phrase else f"{_coarse(tree.label)}X"
    return Tree(label, tuple(map(_coarsened, tree.children)))


def _trees(path: Path) -> list[Tree]:
    return [sentence.tree for sentence in read_corpus([str(path)]).sentences if sentence.tree]


def _sinica(part: str, path: Path) -> Iterator[str]:
    """Of every ten blocks of 100 trees, the ninth is for development and the tenth for the test."""
    for number, tree in enumerate(_trees(path)):
        if {8: "dev", 9: "test"}.get(number // 100 % 10, "train") == part:
            yield str(_coarsened(tree))


def _gsd_trees(path: Path) -> Iterator[str]:
    for tree in _trees(path):
        leaves = (
            Tree(_PLAIN_TAGS.get(leaf.label, leaf.label), word=leaf.word.translate(_WIDE))
            for leaf in tree.leaves()
        )
        yield str(tree.with_leaves(leaves))


def _words(path: Path) -> Iterator[str]:
    return (" ".join(line.split()) for line in path.read_text("utf-8-sig").splitlines())


def _blocks(path: Path) -> Iterator[list[list[str]]]:
    """Each sentence's lines, as their fields."""
    for block in re.split(r"\n\s*\n", path.read_text("utf-8").strip()):
        yield [line.split("\t") for line in block.splitlines() if not line.startswith("# ")]


def _characters(path: Path) -> Iterator[str]:
    """A few of the labelled characters are missing, and `read_corpus` would refuse those lines."""
    for block in _blocks(path):
        text = "".join(character + " " * (label in "ES") for character, label in block)
        yield " ".join(text.split())


def _names(path: Path, token: Callable[[list[str]], tuple[str, str]]) -> Iterator[str]:
    """From B- and I- labels. `token` finds a line's text and label among its fields."""
    for block in _blocks(path):
        text = ""
        names: list[tuple[int, int, str]] = []
        for word, label in map(token, block):
            goes_on = label.startswith("I-") and names and names[-1][1:] == (len(text), label[2:])
            start = names.pop()[0] if goes_on else len(text)
            text += word
            if label != "O":
                names.append((start, len(text), label[2:]))
        yield json.dumps({"text": text, "names": names}, ensure_ascii=False)


def _weibo_names(path: Path) -> Iterator[str]:
    """Each character is followed by its place in its word."""
    return _names(path, lambda fields: (fields[0][0], fields[1]))


def _gsd_names(path: Path) -> Iterator[str]:
    return _names(path, lambda fields: (fields[1], fields[2]))


def _copy(path: Path) -> Iterator[str]:
    return iter(path.read_text("utf-8").splitlines())


_GSD = "UD_Chinese-GSD/zh_gsd-ud-{}.conllu"
# What a benchmark asks for: the published file, and how to convert it.
_SOURCES: dict[str, tuple[str, Callable[[Path], Iterator[str]]]] = {
    **{f"ud-gsd/{part}.conllu": (_GSD.format(part), _copy) for part in PARTS},
    **{f"ud-gsd-trees/{part}.mrg": (_GSD.format(part), _gsd_trees) for part in PARTS},
    **{
        f"sinica/{part}.mrg": ("sinica_treebank/parsed", functools.partial(_sinica, part))
        for part in PARTS
    },
    "domains/medical.train.txt": ("AMTTL/medical_data/forum_train.txt", _characters),
    "domains/medical.dev.txt": ("AMTTL/medical_data/forum_dev.txt", _characters),
    "domains/dermatology.txt": ("CWS-NAACL2019/data/dm_test_gold.txt", _words),
    "domains/novel.txt": ("CWS-NAACL2019/data/dl_test_gold.txt", _words),
    "domains/dermatology.raw.txt": ("CWS-NAACL2019/data/dm_full.txt", _words),
    "domains/zhuxian.txt": ("CWS-NAACL2019/data/zx_test_gold.txt", _words),
    "domains/fanren.txt": ("CWS-NAACL2019/data/fr_test_gold.txt", _words),
    "domains/patents.txt": ("CWS-NAACL2019/data/pt_test_gold.txt", _words),
    "domains/patents.raw.txt": ("CWS-NAACL2019/data/pt_full.txt", _words),
    "domains/names.weibo.test.jsonl": ("golden-horse/data/weiboNER_2nd_conll.test", _weibo_names),
    "domains/names.gsd.test.jsonl": ("UNER_Chinese-GSDSIMP/zh_gsdsimp-ud-test.iob2", _gsd_names),
}


def prepared(name: str, data: Path, work: Path) -> Path:
    """A file that `data` has ready, perhaps as gz; or else the one made from what was published."""
    made = work / "data" / name
    for path in (data / name, data / f"{name}.gz", made):
        if path.exists():
            return path
    source, convert = _SOURCES[name]
    if not (data / source).exists():
        raise CixingError(f"{data / source} is missing. docs/benchmarks.md says where to get it.")
    text = "".join(f"{line}\n" for line in convert(data / source))
    made.parent.mkdir(parents=True, exist_ok=True)
    made.write_text(text, "utf-8")
    return made
