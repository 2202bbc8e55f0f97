"""The calls to `deltalake`, which reads and writes a Delta table's log. It never sees our rows."""

import contextlib
import functools
import re
import tempfile
import urllib.parse
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.delta import entries
from cixing.corpus.delta.entries import is_spelt_plainly
from cixing.corpus.errors import CixingError, ConflictError

LOG = "_delta_log"
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint\..*")
_APPLICATION = "cixing"  # our name in a commit's information, and in its `txn` action


class Listed(NamedTuple):
    """A file as a log has it."""

    size: int
    partition: dict[str, str | None]
    logged: str = ""  # its path as the log spells it


class _Change(NamedTuple):
    """See `Log.commit`."""

    added: Mapping[str, Listed]
    removed: Mapping[str, Listed]
    statistics: Mapping[str, str]
    mark: int
    changes_rows: bool
    columns: tuple[pa.Schema, tuple[str, ...]] | None


def library() -> Any:
    try:
        import deltalake.transaction
    except ImportError:
        raise CixingError("a Delta table needs the extra cixing[delta]. Install that.") from None
    return deltalake


def has_log(folder: str) -> bool:
    return Log(folder).version >= 0


class Log:
    """One version of a table, by default the latest. It is read once, and only when it is needed."""

    def __init__(self, folder: str, version: int | None = None) -> None:
        self._folder = folder
        self._listing = listing = storage.list_files(f"{folder}/{LOG}")
        self._commits = {int(m[1]): listing[m[0]] for m in map(_COMMIT.fullmatch, listing) if m}
        self._checkpoints = [int(m[1]) for m in map(_CHECKPOINT.fullmatch, listing) if m]
        latest = max([*self._commits, *self._checkpoints], default=-1)
        self.version = latest if version is None else version  # -1 if there is no table yet
        self._is_as_listed = True

    @functools.cached_property
    def _table(self) -> Any:
        """The table where it lies, as a commit needs it."""
        return self._opened(self._folder)

    @property
    def _snapshot(self) -> Any:
        """The same, for reading."""
        is_far = self._is_as_listed and not storage.is_local(self._folder)
        return self._copied[1] if is_far else self._table

    @functools.cached_property
    def _copied(self) -> tuple[tempfile.TemporaryDirectory[str], Any]:
        """A local copy of the log, since `deltalake` reads it anew for each question."""
        copy = tempfile.TemporaryDirectory()

        def fetch(name: str) -> None:
            file = self._listing[name]
            content = storage.read_range(file.url, 0, file.size) if file.size else b""
            storage.write_bytes(f"{copy.name}/{LOG}/{name}", content)

        storage.each(fetch, entries.needed_for(self.version, self._listing))
        return copy, self._opened(copy.name)

    def _opened(self, folder: str) -> Any:
        start = max((n for n in self._checkpoints if n <= self.version), default=-1)
        for version, file in self._commits.items():
            if start < version <= self.version and not file.size:  # deltalake would pass over it
                raise CixingError(
                    f"{file.source} is empty, so the table's log is damaged. Restore that file."
                )
        with self._explaining():
            options = self._options if folder == self._folder else {}
            return library().DeltaTable(table_uri(folder), self.version, options)

    @functools.cached_property
    def files(self) -> dict[str, Listed]:
        """Those that hold this version's rows, by their paths."""
        if self.version < 0:
            return {}
        with self._explaining():
            self._require_plain_files()
            actions = pa.table(self._snapshot.get_add_actions())
        names = self.partition_by
        values = [
            actions["partition"].combine_chunks().field(name).cast(pa.string()).to_pylist()
            for name in names
        ]
        rows = zip(
            actions["path"].to_pylist(), actions["size_bytes"].to_pylist(), *values, strict=True
        )
        return {
            urllib.parse.unquote(path): Listed(size, dict(zip(names, partition, strict=True)), path)
            for path, size, *partition in rows
        }

    @property
    def schema(self) -> pa.Schema:
        """The table's columns, those of its partitions included."""
        return pa.schema(self._snapshot.schema().to_arrow())

    @property
    def partition_by(self) -> tuple[str, ...]:
        return tuple(self._snapshot.metadata().partition_columns)

    @functools.cached_property
    def mark(self) -> int | None:
        """The number that our latest commit left. Unlike its note, that outlives a clean-up."""
        with self._explaining():
            return None if self.version < 0 else self._snapshot.transaction_version(_APPLICATION)

    def commits(self) -> Iterator[tuple[int, str, dict[str, Any] | None]]:
        """Those that the log still has, from the latest back: version, operation and our note."""
        with self._explaining():
            for info in () if self.version < 0 else self._table.history():
                yield info["version"], info.get("operation", "a commit"), info.get(_APPLICATION)

    def commit(
        self,
        wanted: Mapping[str, Listed],
        statistics: Mapping[str, str],
        mark: int,
        changes_rows: bool = True,
        columns: tuple[pa.Schema, tuple[str, ...]] | None = None,
    ) -> None:
        """Hold just the wanted files, after one transaction. It fails if another has come since.

        The files that are new have `statistics`. With `columns`, which are a schema and the names of
        its partitions, all are new. The table keeps its id, protocol and properties.
        """
        added = {path: wanted[path] for path in sorted(wanted.keys() - self.files.keys())}
        removed = {path: file for path, file in self.files.items() if path not in wanted}
        change = _Change(added, removed, statistics, mark, changes_rows, columns)
        is_repartitioned = self.version >= 0 and columns and columns[1] != self.partition_by
        with self._explaining():
            if is_repartitioned or not all(is_spelt_plainly(f.logged) for f in removed.values()):
                self._write_entry(change)
            else:
                self._have_written(change)
        self._advance()

    def _have_written(self, change: _Change) -> None:
        deltalake = library()
        at, changes_rows = entries.now(), change.changes_rows
        actions = [
            deltalake.transaction.AddAction(
                path, file.size, file.partition, at, changes_rows, change.statistics[path]
            )
            for path, file in change.added.items()
        ]
        properties = _marked(change.mark)
        if change.columns is None:
            actions += [
                deltalake.transaction.RemoveAction(
                    path, changes_rows, at, file.size, file.partition
                )
                for path, file in change.removed.items()
            ]
            columns = self._table.schema(), list(self.partition_by)
            self._table.create_write_transaction(actions, "append", *columns, **properties)
            return
        schema, names = deltalake.Schema.from_arrow(change.columns[0]), list(change.columns[1])
        if self.version >= 0:
            self._table.create_write_transaction(actions, "overwrite", schema, names, **properties)
            return
        deltalake.transaction.create_table_with_add_actions(
            table_uri(self._folder),
            schema,
            actions,
            partition_by=names,
            storage_options=self._options,
            **properties,
        )

    def _write_entry(self, change: _Change) -> None:
        entries.require_plain_table(self._folder, self._table)
        at = entries.now()

        def of(file: Listed, path: str) -> dict[str, Any]:
            described = {"path": path, "partitionValues": file.partition, "size": file.size}
            return described | {"dataChange": change.changes_rows}

        actions: list[entries.Action] = [{"txn": {"appId": _APPLICATION, "version": change.mark}}]
        if change.columns:
            schema = library().Schema.from_arrow(change.columns[0])
            actions.append(entries.with_columns(self._table, schema, change.columns[1]))
        for file in change.removed.values():
            actions.append({"remove": of(file, file.logged) | {"deletionTimestamp": at}})
        for path, file in change.added.items():
            more = {"modificationTime": at, "stats": change.statistics[path]}
            actions.append({"add": of(file, entries.spelling(path)) | more})
        content = entries.entry(actions, {_APPLICATION: {"state": str(change.mark)}})
        if not storage.create(f"{self._folder}/{LOG}/{self.version + 1:020}.json", content):
            raise library().exceptions.CommitFailedError("that version exists")

    def allow_columns(self, schema: pa.Schema) -> None:
        """Times without a zone need a feature, without which no one could open the table."""
        if self.version < 0 or not re.search(r"timestamp\[\w+\]", str(list(schema.types))):
            return
        if "timestampNtz" not in (self._snapshot.protocol().reader_features or ()):
            with self._explaining():
                self._table.alter.add_feature(
                    library().TableFeatures.TimestampWithoutTimezone, True
                )
            self._advance()

    def _advance(self) -> None:
        """Go on from the version that has just been committed."""
        self.version += 1
        self._is_as_listed = False
        if "_table" in vars(self):
            with self._explaining():
                self._table.load_as_version(self.version)
        vars(self).pop("files", None)

    def _require_plain_files(self) -> None:
        table = self._snapshot
        if table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
            raise CixingError(
                f"{self._folder} is a Delta table with column mapping, whose files do not show the "
                "columns' names. Turn that off, or copy the rows to plain Parquet."
            )
        may_have_vectors = "deletionVectors" in (table.protocol().reader_features or ())
        if may_have_vectors and any(batch.num_rows for batch in self._table.deletion_vectors()):
            raise CixingError(
                f"{self._folder} is a Delta table with deletion vectors, so its files still hold "
                "deleted rows. Run REORG TABLE … APPLY (PURGE) on it first."
            )

    @functools.cached_property
    def _options(self) -> dict[str, str]:
        return _s3_options(self._folder) if self._folder.startswith(("s3://", "s3a://")) else {}

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        errors = library().exceptions
        try:
            yield
        except errors.CommitFailedError as error:
            raise ConflictError(
                f"{self._folder}: another writer has committed here meanwhile, or the table refuses "
                f"the commit ({_one_line(error)}). Its rows are as they were. Run this again."
            ) from None
        except errors.DeltaError as error:
            raise CixingError(
                f"{self._folder}: deltalake failed ({_one_line(error)}). The table is as it was; "
                f"check the store and its {LOG}, and run this again."
            ) from None
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
                raise
            raise CixingError(
                f"{self._folder}: deltalake stopped ({_one_line(error)}). It cannot work in a fork "
                "of a process that has used it. Start processes by `spawn` or `forkserver`."
            ) from None


def table_uri(folder: str) -> str:
    """A folder as `deltalake` takes it, to which # and ? are no part of a path."""
    if re.search("%[0-9A-Fa-f]{2}", folder):
        raise CixingError(
            f"{folder}: deltalake cannot open a table with such a % in its path. Rename the folder."
        )
    if storage.is_local(folder):
        return Path(storage.resolve(folder)[1]).as_uri()
    return urllib.parse.quote(folder, safe=":/@=")


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())


def _marked(mark: int) -> dict[str, Any]:
    """No second attempt after a conflict, and cleaning the log is left to the table's owner."""
    deltalake = library()
    properties = deltalake.CommitProperties(
        {_APPLICATION: {"state": str(mark)}},
        max_commit_retries=0,
        app_transactions=[deltalake.Transaction(_APPLICATION, mark)],
    )
    hooks = deltalake.PostCommitHookProperties(cleanup_expired_logs=False)
    return {"commit_properties": properties, "post_commithook_properties": hooks}


def _s3_options(folder: str) -> dict[str, str]:
    """The endpoint that s3fs has settled on, and any keys from fsspec's own configuration."""
    filesystem = storage.resolve(folder)[0]
    client = filesystem.connect().meta
    options: Mapping[str, str | None] = {
        "AWS_ACCESS_KEY_ID": filesystem.key,
        "AWS_SECRET_ACCESS_KEY": filesystem.secret,
        "AWS_SESSION_TOKEN": filesystem.token,
    }
    given = {name: value for name, value in options.items() if value}
    if re.fullmatch(r"https://s3[\w.-]*\.amazonaws\.com", client.endpoint_url):
        return given
    is_plain = client.endpoint_url.startswith("http://")
    return given | {
        "AWS_ENDPOINT_URL": client.endpoint_url,
        "AWS_ALLOW_HTTP": str(is_plain).lower(),
    }
