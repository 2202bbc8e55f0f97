"""The nights of `nights.py` for a Delta table, with rollbacks, and a reader that never stops."""

import threading
from typing import Any, ClassVar

import pyarrow as pa
from deltalake import DeltaTable
from hypothesis import stateful
from hypothesis import strategies as st

from benchmarks.testbed.nights import Nights, until_killed
from cixing import pipelines
from cixing.corpus.delta.log import has_log


class DeltaNights(Nights):
    """Whatever the reader has seen must be a version that was judged whole."""

    layout: ClassVar[dict[str, Any]] = {"table": "delta", "keep_versions": 4}

    def __init__(self) -> None:
        super().__init__()
        self._versions: list[list[str]] = [[]]
        self._read: list[list[str] | Exception] = []
        self._stop = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._reader.start()

    def _keep_reading(self) -> None:
        while not self._stop.wait(0.03):
            try:
                self._read.append(self.rows())
            except Exception as error:
                self._read.append(error)

    def teardown(self) -> None:
        """Judge what the reader saw."""
        self._stop.set()
        self._reader.join()
        super().teardown()
        self.seen["queries"] += sum(map(bool, self._read))
        assert not [found for found in self._read if found not in self._versions]

    def rows(self) -> list[str]:
        if not self.is_marked():
            return []
        table = pa.table(DeltaTable(self.root / "out").scan().read_all())
        return sorted(map(repr, table.to_pylist()))

    def is_marked(self) -> bool:
        """A table is always whole."""
        return has_log(str(self.root / "out"))

    def clean_rows(self) -> list[str] | None:
        """Without the rejects, which are no part of a table."""
        rows = super().clean_rows()
        return None if rows is None else [row for row in rows if "'reason':" not in row]

    def committed(self, rows: list[str]) -> None:
        self._versions.append(rows)

    @stateful.precondition(lambda self: self.is_marked())
    @stateful.rule(changes=st.integers(0, 4))
    def roll_back(self, changes: int) -> None:
        """Go back one version, and perhaps be killed."""
        before = self.rows()
        self.seen["rollbacks"] += until_killed(
            pipelines.rollback, {"output": self.root / "out"}, changes
        )
        self.whole = [self.rows()]
        assert self.whole[0] in [before, *self._versions[1:]]
