"""Fuzzing our readers with atheris. The only outcomes may be rows, rejects and a `CixingError`.

Each target runs in a process of its own, `python -m benchmarks.fuzzing TARGET FOLDER SECONDS`, with
numba's bounds checks on, so that a kernel that strays raises.
"""

import contextlib
import gzip
import io
import logging
import lzma
import os
import re
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from benchmarks.measure import table

_SECONDS = int(os.environ.get("CIXING_FUZZ_SECONDS", 180))
_KERNEL = re.compile(r"^@(kernel|helper)", re.MULTILINE)
_RAW = [
    "今天的天气很好。\n我们去公园。\r\n",
    '{"text": "你好", "id": 1}\n{"text": "再\\u89c1"}\n',
    '[{"text": "你好"}, {"text": "再见", "id": [1]}]',
    'id,text\n1,"你""好\n"\n2,再见\n',
    "标题\nid\ttext\n1\t你好\n",
    '<DOC id="1">\n<TEXT>\n<P>\n你&amp;\n好\n</P>\n</TEXT>\n</DOC>\n',
    "<doc>\n<url>u</url>\n<docno>1</docno>\n<content>你\ue40c好</content>\n</doc>\n",
    '<doc id="1">你 <url> 好</doc><doc id="2">再见</doc>\n',
    '{"id": 1.10, "turns": [{"text": "你好"}, {"text": null}], "text": ["再见"]}\n',
    "WARC/1.0\r\nWARC-Type: conversion\r\nWARC-Target-URI: u\r\nContent-Length: 6\r\n\r\n你好\r\n\r\n",
]
_LABELLED = [
    "19980101-01-001-001/m [中央/n 台{tai2}/n]nt\n",
    "图\tB-n\n书\tE-n\n\n大\tS-a\n",
    "我(Nh)　走(VA)\n",
    "<S ID=1>\n我_PN 走_VV\n</S>\n",
    "<S>\n( (IP (NP-SBJ (-NONE- *)) (VV 走)) )\n</S>\n",
    "# text = 我走\n1\t我\t_\tX\tx\t_\t2\t_\t_\t_\n2\t走\t_\tX\tx\t_\t0\t_\t_\t_\n",
    "#1:1.[1] S(a:NP(Head:Nh:我)|Head:VA:走)#。(PERIODCATEGORY)\n",
    '{"tokens": ["我"], "tags": ["r"], "text": "我"}\n{"postag": [{"word": "走", "pos": "v"}]}',
    "[('我', 'r'), ('走', 'v')]\n[我/r, 走/v]\n",
    "图\x02书\tn-B\x02n-I\n",
    '<s><w POS="r">我</w><w POS="v">走</w></s>\n',
]
_LISTS = ["云 5 n\n研究 v 80 n 41\n", 'word,tag\n"云",n\n', "00\t我\t9\n01\t走\t5\n"]
_LISTS += ['["云", "研究"]', "云/n 研究/v\n", "---\nname: a\n...\n云\tyun\t5\n", "云,名词,x\n"]


def _archives() -> Iterator[bytes]:
    content = _RAW[0].encode()
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as archive:
        (header := tarfile.TarInfo("a")).size = len(content)
        archive.addfile(header, io.BytesIO(content))
    with zipfile.ZipFile(zipped := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as other:
        other.writestr("a", content)
        other.writestr("b", content, zipfile.ZIP_BZIP2)
    rows = pa.table({"text": _RAW[:1]})
    with pa.ipc.new_stream(arrow := io.BytesIO(), rows.schema) as writer:
        writer.write(rows)
    yield from (tar.getvalue()[:2048], zipped.getvalue(), arrow.getvalue())
    yield from (gzip.compress(content), lzma.compress(content))


def _seeds(target: str) -> list[bytes]:
    texts = {"raw": _RAW, "archives": [], "labelled": _LABELLED, "lists": _LISTS}[target]
    encoded = [text.encode(name) for text in texts for name in ("utf-8", "gb18030", "utf-16")]
    return encoded or list(_archives())


def _modules_with_kernels() -> list[str]:
    """Found without importing them. numba needs their bytecode as it is, so atheris leaves them out."""
    source = Path(__file__).parent.parent
    files = (source / "corpus").rglob("*.py")
    chosen = (file for file in files if _KERNEL.search(file.read_text("utf-8")))
    return [
        ".".join(("cixing", *file.relative_to(source).with_suffix("").parts)) for file in chosen
    ]


def _fuzz(target: str, folder: Path, seconds: str) -> None:
    import atheris

    with atheris.instrument_imports(include=["cixing.corpus"], exclude=_modules_with_kernels()):
        from cixing.corpus import CixingError
        from cixing.corpus.labelled.reader import read_corpus
        from cixing.corpus.raw.shard import Reading, Shard
        from cixing.corpus.raw.shard_reader import read_shard
        from cixing.corpus.storage import File
        from cixing.corpus.streams.lines import read_side_file
        from cixing.corpus.word_lists import read_word_list
    from cixing.models.clustering.files import ClassFile

    formats = None, "wrapped", "csv", "tsv", "jsonl", "doc"
    readings = [
        *(Reading(name) for name in formats),
        Reading(None, None, "2"),
        Reading(id_field="id"),
        Reading(text_field="turns.text", keep_fields=("id",)),
    ]
    path = folder / "input"

    def one(data: bytes) -> None:
        for reading in readings[: {"raw": len(readings), "archives": 1}.get(target, 0)]:
            with contextlib.suppress(CixingError):
                for batch in read_shard(Shard(File("input", len(data), ""), reading), data):
                    batch.documents.validate(full=True)
        if target in ("labelled", "lists"):
            path.write_bytes(data)
        with contextlib.suppress(CixingError):
            if target == "labelled":
                corpus = read_corpus([path])
                assert all(corpus.words.flatten().to_pylist())
            elif target == "lists":
                read_word_list("input", read_side_file(str(path), None), ("n", "v"), 1)
                ClassFile.read(str(path))

    logging.disable()
    (folder / "seeds").mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(_seeds(target)):
        (folder / f"seeds/{number}").write_bytes(content)
        one(content)  # so that compiling is not counted
    flags = f"-max_total_time={seconds}", f"-artifact_prefix={folder}/", "-seed=1", "-timeout=60"
    atheris.Setup([sys.argv[0], str(folder / "seeds"), *flags], one)
    atheris.Fuzz()


def _rows(work: Path) -> Iterator[Sequence[object]]:
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(work / "kernels")}
    for target in ("raw", "archives", "labelled", "lists"):
        command = [sys.executable, "-m", __spec__.name, target, str(work / target), str(_SECONDS)]
        ended = subprocess.run(command, env=checked, capture_output=True, errors="replace")
        (work / f"{target}.log").write_text(ended.stdout + ended.stderr)
        runs = int(["0", *re.findall(r"^#(\d+)", ended.stderr, re.MULTILINE)][-1])
        yield target, f"{runs:,}", f"see {work}/{target}.log" if ended.returncode else "none"


def run(bench: Any) -> None:
    """A few minutes for each group of readers."""
    (work := bench.work / "fuzzing").mkdir(exist_ok=True)
    rows = list(_rows(work))
    table("Fuzzing", ("readers", "inputs tried", "other outcomes"), rows)
    if any(outcomes != "none" for *_, outcomes in rows):
        raise SystemExit("Fuzzing failed. The table names the logs.")


if __name__ == "__main__":
    _fuzz(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
