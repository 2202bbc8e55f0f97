"""A nightly retag as a state machine: inputs, model and dictionary change, and runs are killed.

After a run that succeeds, the output equals that of a clean run. After any other, the earlier rows
are whole or `_SUCCESS` is absent. `delta_nights.py` does the same to a Delta table,
and `lake_nights.py` adds what other tools do to an output.
"""

import collections
import gzip
import itertools
import json
import multiprocessing
import os
import shutil
import signal
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import pyarrow.parquet as pq
from hypothesis import stateful
from hypothesis import strategies as st

from cixing import pipelines
from cixing.corpus.errors import FIXABLE
from cixing.corpus.output.layouts.folder import GUARD

_NAMES = st.sampled_from(
    [f"{n}{end}" for n in ("a", "b", "c/d") for end in (".txt", ".jsonl", ".gz")]
)
_TEXTS = st.lists(st.sampled_from(["我看书。", "他们买猫！老师很好。", "研究"]), max_size=30)
_PICK = st.integers(0, 99)
_REFUSED = 3  # an exit status
_SHARD = 400  # bytes, so that some files are split and the others packed


def _encode(name: str, texts: Sequence[str]) -> bytes:
    lines = (json.dumps({"text": text}) if name.endswith("jsonl") else text for text in texts)
    content = "".join(f"{line}\n" for line in lines).encode()
    return gzip.compress(content) if name.endswith("gz") else content


def succeeds(job: Callable[..., object], options: dict[str, Any]) -> bool:
    """Whether a job ends well. It may refuse, but not crash."""
    try:
        job(**options)
    except FIXABLE:
        return False
    return True


def until_killed(job: Callable[..., object], options: dict[str, Any], changes: int) -> bool:
    """The same in a process that gets SIGKILL before one of its changes to storage."""
    context = multiprocessing.get_context("forkserver")  # deltalake's threads survive no fork
    context.set_forkserver_preload([__name__, "cixing.transforms.tagging.tag_corpus_graph"])
    child = context.Process(target=_doomed, args=(job.__name__, options, changes))
    child.start()
    child.join()
    assert child.exitcode in (0, _REFUSED, -signal.SIGKILL)
    return child.exitcode == 0


def _doomed(job: str, options: dict[str, Any], changes: int) -> None:
    counter = itertools.count()

    def fatal(change: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            if next(counter) == changes:
                os.kill(os.getpid(), signal.SIGKILL)
            return change(*arguments, **keywords)

        return call

    for name in ("replace", "remove", "link"):
        setattr(os, name, fatal(getattr(os, name)))
    os._exit(0 if succeeds(getattr(pipelines, job), options) else _REFUSED)


def rows_in(folder: Path) -> list[str]:
    """The rows and the rejects of a plain folder."""
    files = [*folder.glob("part-*.parquet"), *folder.glob("_rejected/*.parq")]
    return sorted(repr(row) for file in files for row in pq.ParquetFile(file).read().to_pylist())


class Nights(stateful.RuleBasedStateMachine):
    """Subclasses name two models."""

    models: ClassVar[Sequence[str]]
    layout: ClassVar[dict[str, Any]] = {}  # further options of the job
    seen: ClassVar[collections.Counter[str]] = collections.Counter()

    def __init__(self) -> None:
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.model = self.models[0]
        self.dictionary = self.root / "dictionary"
        self.dictionary.write_text("")
        (self.root / "in/c").mkdir(parents=True)
        for number in range(12):
            (self.root / f"in/small{number}.txt").write_text(f"{number}本书\n", "utf-8")
        self.whole: list[list[str]] = []  # what the output may hold while it has a _SUCCESS

    def teardown(self) -> None:
        shutil.rmtree(self.root)

    def _file(self, pick: int) -> Path:
        files = sorted(path for path in (self.root / "in").rglob("*") if path.is_file())
        return files[pick % len(files)] if files else self._new("a.txt", b"")

    def _new(self, name: str, content: bytes) -> Path:
        (path := self.root / "in" / name).unlink(missing_ok=True)
        path.write_bytes(content)
        return path

    @stateful.rule(name=_NAMES, texts=_TEXTS)
    def add(self, name: str, texts: list[str]) -> None:
        """Add a file, or replace one."""
        self._new(name, _encode(name, texts))

    @stateful.rule(pick=_PICK, texts=_TEXTS)
    def append(self, pick: int, texts: list[str]) -> None:
        with (path := self._file(pick)).open("ab") as file:
            file.write(_encode(path.name, texts))

    @stateful.rule(pick=_PICK)
    def rewrite(self, pick: int) -> None:
        """Change a file, but neither its size nor its time of modification."""
        status = (path := self._file(pick)).stat()
        path.write_bytes(path.read_bytes().replace("书".encode(), "猫".encode(), 1))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    @stateful.rule(pick=_PICK, how=st.sampled_from([os.rename, os.link, os.symlink]), number=_PICK)
    def rename_or_link(self, pick: int, how: Callable[[Path, Path], None], number: int) -> None:
        """Give a file another name."""
        path = self._file(pick)
        if not os.path.lexists(target := self.root / f"in/{number}{path.suffix}"):
            how(path, target)

    @stateful.rule(pick=_PICK, at=_PICK, cut=st.booleans())
    def corrupt(self, pick: int, at: int, cut: bool) -> None:
        """Damage a byte, or cut the file there."""
        content = (path := self._file(pick)).read_bytes()
        at = len(content) * at // 100
        path.write_bytes(content[:at] + (b"" if cut else b"\xff" + content[at + 1 :]))

    @stateful.rule(pick=_PICK)
    def delete(self, pick: int) -> None:
        self._file(pick).unlink()

    @stateful.rule(model=st.integers(0, 1), entry=st.sampled_from(["", "看书", "买猫 NN"]))
    def reconfigure(self, model: int, entry: str) -> None:
        """Change the model or the dictionary."""
        self.model = self.models[model]
        self.dictionary.write_text(entry, "utf-8")

    def options(self, output: str, prune: bool) -> dict[str, Any]:
        return {
            "input": self.root / "in",
            "output": self.root / output,
            "model": self.model,
            "user_dict": self.dictionary,
            "max_rejected": 0.2,
            "shard_mb": _SHARD / 2**20,
            "prune": prune,
            "accept_loss": prune,
            "workers": 1,
        } | (self.layout if output == "out" else {})

    def rows(self) -> list[str]:
        """What a reader finds in the output."""
        return rows_in(self.root / "out")

    def is_marked(self) -> bool:
        """Whether the output claims to be whole."""
        return (self.root / "out/_SUCCESS").exists()

    def clean_rows(self) -> list[str] | None:
        """Those of a run into an empty folder, unless that fails."""
        shutil.rmtree(self.root / "clean", ignore_errors=True)
        return rows_in(self.root / "clean") if self._tag("clean", True) else None

    def _tag(self, output: str, prune: bool) -> bool:
        return succeeds(pipelines.tag, self.options(output, prune))

    @stateful.rule(changes=st.integers(0, 60))
    def killed_run(self, changes: int) -> None:
        """Run the job, and perhaps kill it."""
        self._judge(
            "killed runs",
            until_killed(pipelines.tag, self.options("out", True), changes),
            may_fail=True,
        )

    @stateful.rule(first_without_pruning=st.booleans())
    def run(self, first_without_pruning: bool) -> None:
        """Run the job to its end. Without --prune, it keeps all inputs' rows that it had, or moves them."""
        if first_without_pruning and self._tag("out", False):
            self.whole = [self.rows()]
            self.committed(self.whole[0])
            assert len(set(self.whole[0])) == len(self.whole[0])
        self._judge("runs that failed", self._tag("out", True), may_fail=False)

    def _judge(self, failure: str, succeeded: bool, may_fail: bool) -> None:
        clean = self.clean_rows()
        found = self.rows()
        marked = self.is_marked()
        self.seen["runs that succeeded" if succeeded else failure] += 1
        if succeeded:
            assert (found, marked) == (clean, True)
            self.whole = [found]
            self.committed(found)
            return
        assert may_fail or clean is None
        self.whole += [clean] if may_fail and clean is not None else []  # killed after its commit
        assert not marked or found in self.whole
        rows = [row for row in found if "'reason':" not in row]
        assert len(set(rows)) == len(rows) or (self.root / "out" / GUARD).exists()
        if marked:
            self.committed(found)

    def committed(self, rows: list[str]) -> None:
        """Take note of rows that have been judged whole."""

    @stateful.invariant()
    def count(self) -> None:
        self.seen["steps"] += 1
