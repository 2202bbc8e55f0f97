"""The nights of a lake, as a state machine: raw days expire, and other tools maintain the output.

Its rule: no run that exits 0 has lost or doubled a row, and each row is as a clean run would tag it.
A reader works during every run. It may fail, but may not miss or double a post that both versions hold.
"""

import collections
import contextlib
import gzip
import json
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from deltalake import DeltaTable
from hypothesis import stateful
from hypothesis import strategies as st

from benchmarks.testbed.nights import succeeds, until_killed
from cixing import pipelines
from cixing.models import load

Posts = dict[int, str]  # texts by their ids
Tagged = dict[int, list[tuple[Any, ...]]]  # each post's rows

_PICK = st.integers(0, 99)
_TEXT = st.sampled_from(["我看书。", "他们买猫！老师很好。", "研究 报告", "好。我看书"])
_ENTRIES = st.lists(st.sampled_from(["看书", "买猫 NN", "猫！老师", "无此词"]), unique=True)
_COLUMNS = "offset", "text", "words", "tags"


def _has_output(self: "LakeNights") -> bool:
    return bool(self.held) and not self.interrupted


class LakeNights(stateful.RuleBasedStateMachine):
    """For a plain folder. Subclasses name two models."""

    models: ClassVar[Sequence[str]]
    layout: ClassVar[dict[str, Any]] = {}
    seen: ClassVar[collections.Counter[str]] = collections.Counter()

    def __init__(self) -> None:
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.out = self.root / "out"
        self.model = self.models[0]
        self.entries: list[str] = []
        self.partition_by: list[str] = []
        self.raw: dict[str, Posts] = {}
        self.held: dict[str, Posts] = {}  # each input as it was last tagged
        self.erased: set[int] = set()
        self.may_be_redone: set[str] = set()  # the inputs whose erased posts may come back
        self.damaged: set[int] = set()  # the posts of a file that was destroyed
        self.interrupted = False
        self._posts = 0

    def teardown(self) -> None:
        shutil.rmtree(self.root)

    @stateful.initialize(partitioned=st.booleans(), texts=st.lists(_TEXT, min_size=2, max_size=4))
    def begin(self, partitioned: bool, texts: list[str]) -> None:
        self.partition_by = ["site"] * partitioned
        for day in range(3):
            self.add(day, texts * (1 + 3 * day))
        self.run()

    @stateful.rule(day=st.integers(0, 20), texts=st.lists(_TEXT, max_size=12))
    def add(self, day: int, texts: list[str]) -> None:
        """Add posts to a day's file. A day that has expired is written anew."""
        name = f"day={day}/posts.jsonl"
        name += ".gz" * (f"{name}.gz" in {*self.raw, *self.held})
        self.raw[name] = self.raw.get(name, {}) | dict(enumerate(texts, self._posts))
        self._posts += len(texts)
        self._write(name)

    @stateful.precondition(lambda self: len(self.raw) > 1 and _has_output(self))
    @stateful.rule(pick=_PICK)
    def expire(self, pick: int) -> None:
        del self.raw[name := sorted(self.raw)[pick % len(self.raw)]]
        (self.root / "raw" / name).unlink()

    @stateful.precondition(_has_output)
    @stateful.rule(pick=_PICK)
    def compress(self, pick: int) -> None:
        """The run that follows must take it for a move."""
        name = sorted(self.raw)[pick % len(self.raw)]
        posts = self.held.get(name, {})
        is_whole = posts.items() <= self.raw[name].items() and not self.damaged & posts.keys()
        if name.endswith(".jsonl") and is_whole and posts.keys() - self.erased:
            (self.root / "raw" / name).unlink()
            self.raw[f"{name}.gz"] = self.raw.pop(name)
            del self.held[name]
            self._write(f"{name}.gz")
            self.run()

    @stateful.rule(entries=_ENTRIES)
    def change_dictionary(self, entries: list[str]) -> None:
        self.entries = entries
        self.may_be_redone |= self.held.keys()

    @stateful.rule(model=st.integers(0, 1))
    def change_model(self, model: int) -> None:
        self.model = self.models[model]
        self.may_be_redone |= self.held.keys()

    @stateful.rule(
        pattern=st.sampled_from(["_manifest.json", "_versions/*.json", "_[hs]*", "_di*/*"])
    )
    def lose_book_keeping(self, pattern: str) -> None:
        if self.damaged:  # nothing could then tell what the file held
            return
        for path in list(self.out.glob(pattern)):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        self.may_be_redone |= self.held.keys()

    @stateful.precondition(lambda self: _has_output(self) and not self.damaged)
    @stateful.rule(pick=_PICK)
    def erase(self, pick: int) -> None:
        """Another tool deletes a fifth of the posts."""
        ids = [post for posts in self.held.values() for post in posts if post % 5 == pick % 5]
        self.erased.update(ids)
        self.delete(ids)
        self.seen["erasures"] += 1

    @stateful.precondition(lambda self: _has_output(self) and not self.damaged)
    @stateful.rule()
    def optimize(self) -> None:
        self.compact()
        self.seen["compactions"] += 1

    @stateful.precondition(_has_output)
    @stateful.rule(pick=_PICK, cut=st.booleans())
    def destroy_file(self, pick: int, cut: bool) -> None:
        """One that the book-keeping knows, as it does after a run."""
        self.run()
        if files := [path for path in self.files() if pq.read_metadata(path).num_rows]:
            path = files[pick % len(files)]
            self.damaged = set(pq.ParquetFile(path).read()["post"].to_pylist())
            path.write_bytes(path.read_bytes()[:-9]) if cut else path.unlink()
            self.may_be_redone |= {
                n for n, posts in self.held.items() if self.damaged & posts.keys()
            }

    @stateful.rule()
    def run(self) -> None:
        """It may refuse only to go on without the rows of a file whose input has gone."""
        beyond_repair = {p for n, posts in self.held.items() if n not in self.raw for p in posts}
        lost = self.damaged & beyond_repair
        if lost:
            assert not succeeds(pipelines.tag, self._options())
            self.seen["refusals"] += 1
            self.erased |= lost
        with self._reading():
            pipelines.tag(**self._options(), accept_loss=bool(lost))
        self._judge()

    @stateful.precondition(lambda self: not self.damaged)
    @stateful.rule(changes=st.integers(0, 50))
    def killed_run(self, changes: int) -> None:
        with self._reading():
            ended = until_killed(pipelines.tag, self._options(), changes)
        if ended:
            self._judge()
        else:
            self.interrupted = True
            self.seen["killed runs"] += 1

    @stateful.invariant()
    def count(self) -> None:
        self.seen["steps"] += 1

    def files(self) -> list[Path]:
        """Those that hold the rows."""
        return sorted(self.out.rglob("*.parquet"))

    def read(self) -> pa.Table:
        """As the manual says."""
        return pq.read_table(self.out)

    def delete(self, ids: list[int]) -> None:
        """Rewrite each file where it lies."""
        for path in self.files():
            rows = pq.ParquetFile(path).read()
            kept = rows.filter(pc.invert(pc.is_in(rows["post"], pa.array(ids, pa.int64()))))
            if len(kept) < len(rows):
                pq.write_table(kept, path)

    def compact(self) -> None:
        """One file in each folder, under another name, in another order and without our metadata."""
        for folder in {path.parent for path in self.files()}:
            paths = sorted(folder.glob("*.parquet"))
            rows = pa.concat_tables(pq.ParquetFile(path).read() for path in reversed(paths))
            for path in paths:
                path.unlink()
            name = f"compacted-{self.seen['compactions']}.parquet"
            pq.write_table(rows.replace_schema_metadata(), folder / name)

    def _write(self, name: str) -> None:
        records = ({"post": n, "site": "ab"[n % 2], "text": t} for n, t in self.raw[name].items())
        content = "".join(json.dumps(record) + "\n" for record in records).encode()
        (path := self.root / "raw" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)
        if self.raw[name] != self.held.get(name):
            self.may_be_redone.add(name)

    def _options(self) -> dict[str, Any]:
        return self.layout | {
            "input": self.root / "raw",
            "output": self.out,
            "model": self.model,
            "user_dict": self.entries,
            "keep_field": ["post:int", "site"],
            "partition_by": self.partition_by,
            "shard_mb": 0.0008,  # so that some days are split
            "workers": 1,
        }

    def _rows(self) -> Tagged:
        return _by_post(self.read())

    def _judge(self) -> None:
        self.held |= self.raw
        found = self._rows()
        for name in self.may_be_redone & self.raw.keys():
            self.erased -= self.raw[name].keys() & found.keys()
        posts = {
            n: t for each in self.held.values() for n, t in each.items() if n not in self.erased
        }
        documents = pa.table({"text": pa.array(posts.values(), pa.string()), "post": list(posts)})
        clean = _by_post(load(self.model).tag(documents, user_dict=self.entries)) if posts else {}
        assert found == clean
        self.may_be_redone = set()
        self.damaged = set()
        self.interrupted = False
        self.seen["runs that succeeded"] += 1

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        answers: list[Tagged] = []
        stop = threading.Event()

        def query() -> None:
            with contextlib.suppress(Exception):
                answers.append(self._rows())

        query()
        coming = {post for posts in (self.held | self.raw).values() for post in posts}
        in_both = (answers[0].keys() & coming) - self.damaged if answers else set()
        reader = threading.Thread(target=_repeat, args=(query, stop))
        reader.start()
        try:
            yield
        finally:
            stop.set()
            reader.join()
        query()
        for answer in answers:
            assert in_both <= answer.keys()
            assert all(len({row[0] for row in rows}) == len(rows) for rows in answer.values())
        self.seen["queries"] += len(answers)


class DeltaLakeNights(LakeNights):
    """For a Delta table, which has further maintenance."""

    layout: ClassVar[dict[str, Any]] = {"table": "delta", "keep_versions": 3}

    def files(self) -> list[Path]:
        return sorted(map(Path, DeltaTable(self.out).file_uris()))

    def read(self) -> pa.Table:
        return pa.table(DeltaTable(self.out).scan().read_all())

    def delete(self, ids: list[int]) -> None:
        DeltaTable(self.out).delete(f"post IN ({', '.join(map(str, [-1, *ids]))})")

    def compact(self) -> None:
        DeltaTable(self.out).optimize.compact()

    @stateful.precondition(_has_output)
    @stateful.rule()
    def vacuum(self) -> None:
        table = DeltaTable(self.out)
        table.vacuum(0, dry_run=False, enforce_retention_duration=False, full=True)
        table.alter.set_table_description(f"vacuumed at version {table.version()}")

    @stateful.precondition(_has_output)
    @stateful.rule()
    def clean_log(self) -> None:
        """Leave a checkpoint, and no commit before it."""
        (table := DeltaTable(self.out)).create_checkpoint()
        for path in self.out.glob("_delta_log/0*"):
            if int(path.name[:20]) < table.version():
                path.unlink()


def _repeat(action: Callable[[], None], stop: threading.Event) -> None:
    while not stop.wait(0.03):
        action()


def _by_post(table: pa.Table) -> Tagged:
    tagged = collections.defaultdict(list)
    for row in table.to_pylist():
        tagged[row["post"]].append(tuple(row[name] for name in _COLUMNS))
    return {post: sorted(rows) for post, rows in tagged.items()}
