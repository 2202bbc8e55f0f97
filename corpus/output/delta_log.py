"""The calls to `deltalake`, which reads and writes a Delta table's log. It never sees our rows."""

import contextlib
import json
import os
import time
import urllib.parse
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output import partitions
from cixing.corpus.output.files import DataFile
from cixing.corpus.raw.fields import plain_type

LOG = "_delta_log"
_NOTE = "cixing"  # our key in a commit's information
_LEAVE_ROWS = "VACUUM START", "VACUUM END", "SET TBLPROPERTIES"  # other tools' operations
_CHANGE_READING = {"deletionVectors", "columnMapping"}  # features that a file alone does not show


def library() -> Any:
    try:
        import deltalake.transaction
    except ImportError:
        raise CixingError("a Delta table needs the extra cixing[delta]. Install that.") from None
    return deltalake


def is_table(folder: str) -> bool:
    """Whether a folder has a log with a commit."""
    return any(name.endswith(".json") for name in storage.list_files(f"{folder}/{LOG}"))


def table_schema(schema: pa.Schema) -> Any:
    """Some columns as Delta declares them."""
    fields = []
    for field in schema:
        kind = plain_type(field.type)
        if pa.types.is_timestamp(kind):
            kind = pa.timestamp("us", kind.tz and "UTC")
        fields.append(field.with_type(kind))
        declared = None
        with contextlib.suppress(Exception):  # it raises no narrower class
            declared = library().Schema.from_arrow(pa.schema(fields[-1:]))
        if declared is None or "uint" in str(kind):  # which it would declare as signed
            raise CixingError(
                f"a Delta table cannot hold {field.name}, which is {field.type}. "
                f"Give it another type, as in --keep-field {field.name}:string."
            )
    return library().Schema.from_arrow(pa.schema(fields))


class Log:
    """The log as it was when this was made. A commit fails if another has come since."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._table: Any = None
        if is_table(folder):
            with self._explaining():
                self._table = library().DeltaTable(folder, storage_options=_options())

    @property
    def version(self) -> int:
        """The latest, or -1 before the first."""
        return -1 if self._table is None else self._table.version()

    def commits(self) -> Iterator[tuple[int, str, dict[str, Any] | None]]:
        """From the latest back, each that may have changed rows: version, operation and our note."""
        with self._explaining():
            for info in () if self._table is None else self._table.history():
                if info.get("operation") not in _LEAVE_ROWS:
                    yield info["version"], info.get("operation", "a commit"), info.get(_NOTE)

    def paths(self) -> set[str]:
        """The files that hold the table's rows."""
        with self._explaining():
            protocol = self._table.protocol()
            if protocol.min_reader_version == 2 or _CHANGE_READING & {
                *(protocol.reader_features or ())
            }:
                raise CixingError(
                    f"{self._folder} is a Delta table with deletion vectors or renamed columns, which "
                    "its files do not show. Export it as plain Parquet first."
                )
            paths = pa.table(self._table.get_add_actions())["path"].to_pylist()
        return set(map(urllib.parse.unquote, paths))

    def commit(
        self,
        before: Sequence[DataFile],
        after: Sequence[DataFile],
        schema: pa.Schema,
        note: Mapping[str, Any],
    ) -> None:
        """One transaction, which also changes the columns to those of the new files' `schema`."""
        transaction = library().transaction
        by = partitions.fields_of(schema)
        declared = table_schema(pa.schema([*schema, *by]))
        names = [field.name for field in by]
        now = int(time.time() * 1000)
        old, new = _files(before), _files(after)

        def added(path: str) -> Any:
            values, size, rows = new[path]
            return transaction.AddAction(
                path, size, values, now, True, json.dumps({"numRecords": rows})
            )

        def removed(path: str) -> Any:
            values, size, _ = old[path]
            return transaction.RemoveAction(path, True, now, size, values)

        with self._explaining():
            table = self._table
            if table and (table.schema(), table.metadata().partition_columns) == (declared, names):
                actions = [
                    *map(removed, old.keys() - new.keys()),
                    *map(added, new.keys() - old.keys()),
                ]
                table.create_write_transaction(
                    actions, "append", declared, names, **_properties(note)
                )
                return
            if Log(self._folder).version != self.version:
                raise library().exceptions.CommitFailedError
            transaction.create_table_with_add_actions(
                self._folder,
                declared,
                list(map(added, new)),
                "overwrite" if table else "error",
                names,
                configuration=table and table.metadata().configuration,
                storage_options=_options(),
                **_properties(note),
            )

    def restore(self, version: int, note: Mapping[str, Any]) -> None:
        """Commit a version with the rows and the columns of an earlier one."""
        with self._explaining():
            self._table.restore(version, **_properties(note))

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        errors = library().exceptions
        try:
            yield
        except errors.CommitFailedError:
            raise CixingError(
                f"{self._folder}: another writer has committed here meanwhile. "
                "Its rows are as it left them. Run this again."
            ) from None
        except errors.DeltaError as error:
            reason = " ".join(str(error).split())
            raise CixingError(
                f"{self._folder}: deltalake failed ({reason}). The table is as it was; "
                "check the store and its _delta_log, and run this again."
            ) from None


def _files(parts: Sequence[DataFile]) -> dict[str, tuple[dict[str, str | None], int, int]]:
    """Each file's partition values, bytes and rows, by its path."""
    return {
        path: (partitions.values_of(folder), *own)  # type: ignore[misc]
        for part in parts
        for path, (folder, own) in zip(part.paths, part.folders.items(), strict=False)
    }


def _properties(note: Mapping[str, Any]) -> dict[str, Any]:
    """No second attempt after a conflict. The log is kept whole, since it leads to our records."""
    deltalake = library()
    return {
        "commit_properties": deltalake.CommitProperties({_NOTE: dict(note)}, max_commit_retries=0),
        "post_commithook_properties": deltalake.PostCommitHookProperties(
            cleanup_expired_logs=False
        ),
    }


def _options() -> dict[str, str]:
    """Like s3fs, use an endpoint without TLS if the user names one."""
    plain = os.environ.get("AWS_ENDPOINT_URL", "").startswith("http://")
    return {"AWS_ALLOW_HTTP": "true"} if plain else {}
