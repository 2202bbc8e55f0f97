"""A nightly retag as a state machine: inputs, model and dictionary change, and runs are killed.

After a run that succeeds, the output equals that of a clean run. After any other, the earlier rows
are whole or `_SUCCESS` is absent.
"""

import collections
import gzip
import itertools
import json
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

_NAMES = st.sampled_from(
    [f"{n}{end}" for n in ("a", "b", "c/d") for end in (".txt", ".jsonl", ".gz")]
)
_TEXTS = st.lists(st.sampled_from(["我看书。", "他们买猫！老师很好。", "研究"]), max_size=30)
_PICK = st.integers(0, 99)
_SHARD = 400  # bytes, so that some files are split and the others packed


def _encode(name: str, texts: Sequence[str]) -> bytes:
    lines = (json.dumps({"text": text}) if name.endswith("jsonl") else text for text in texts)
    content = "".join(f"{line}\n" for line in lines).encode()
    return gzip.compress(content) if name.endswith("gz") else content


def _rows(folder: Path) -> list[str]:
    files = [*folder.glob("*.parquet"), *folder.glob("_rejected/*.parq")]
    return sorted(repr(row) for file in files for row in pq.ParquetFile(file).read().to_pylist())


class Nights(stateful.RuleBasedStateMachine):
    """Subclasses name two models."""

    models: ClassVar[Sequence[str]]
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
        """Delete the files."""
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
        """Append to a file."""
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
        """Delete a file."""
        self._file(pick).unlink()

    @stateful.rule(model=st.integers(0, 1), entry=st.sampled_from(["", "看书", "买猫 NN"]))
    def reconfigure(self, model: int, entry: str) -> None:
        """Change the model or the dictionary."""
        self.model = self.models[model]
        self.dictionary.write_text(entry, "utf-8")

    def _tag(self, output: str, prune: bool) -> bool:
        try:
            pipelines.tag(
                input=self.root / "in",
                output=self.root / output,
                model=self.model,
                user_dict=self.dictionary,
                max_rejected=0.2,
                shard_mb=_SHARD / 2**20,
                prune=prune,
                workers=1,
            )
        except FIXABLE:
            return False
        return True

    def _tag_until_killed(self, changes: int) -> bool:
        """In a process that gets SIGKILL before one of its changes to storage."""
        if not (child := os.fork()):
            counter = itertools.count()

            def fatal(change: Callable[..., Any]) -> Callable[..., Any]:
                def call(*arguments: Any, **options: Any) -> Any:
                    if next(counter) == changes:
                        os.kill(os.getpid(), signal.SIGKILL)
                    return change(*arguments, **options)

                return call

            for name in ("replace", "remove", "link"):
                setattr(os, name, fatal(getattr(os, name)))
            status = 2
            try:
                status = 0 if self._tag("out", True) else 1
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, 1, -signal.SIGKILL)
        return status == 0

    @stateful.rule(changes=st.integers(0, 60))
    def killed_run(self, changes: int) -> None:
        """Run the job, and perhaps kill it."""
        self._judge("killed runs", self._tag_until_killed(changes), may_fail=True)

    @stateful.rule(first_without_pruning=st.booleans())
    def run(self, first_without_pruning: bool) -> None:
        """Run the job to its end. Without --prune, it keeps all inputs' rows that it had, or moves them."""
        if first_without_pruning and self._tag("out", False):
            self.whole = [_rows(self.root / "out")]
            assert len(set(self.whole[0])) == len(self.whole[0])
        self._judge("runs that failed", self._tag("out", True), may_fail=False)

    def _judge(self, failure: str, succeeded: bool, may_fail: bool) -> None:
        shutil.rmtree(self.root / "clean", ignore_errors=True)
        clean = _rows(self.root / "clean") if self._tag("clean", True) else None
        found = _rows(self.root / "out")
        marked = (self.root / "out/_SUCCESS").exists()
        self.seen["runs that succeeded" if succeeded else failure] += 1
        if succeeded:
            assert (found, marked) == (clean, True)
            self.whole = [found]
            return
        assert may_fail or clean is None
        self.whole += [clean] if may_fail and clean is not None else []  # killed after its commit
        assert not marked or found in self.whole
        assert len(set(found)) == len(found)

    @stateful.invariant()
    def count(self) -> None:
        """Count the steps."""
        self.seen["steps"] += 1
