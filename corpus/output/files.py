"""An output's files, and what each holds."""

import posixpath
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from cixing.corpus.raw import rejects
from cixing.corpus.raw.shard import ALL_POSITIONS
from cixing.corpus.storage.digests import digest
from cixing.corpus.streams.archives import INSIDE

NAME = r"part-[0-9a-f]{16}-\d+-[0-9a-f]{16}"
STAGING = "_staging"
ROWS = ".rows"  # the suffix of a Parquet file that readers must not find yet
REJECTS = f"{rejects.FOLDER}/"


class Span(NamedTuple):
    """The positions between which the rows of one input lie in a file."""

    start: int
    end: int

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end

    def covers(self, other: "Span") -> bool:
        return self.start <= other.start and other.end <= self.end


WHOLE = Span(*ALL_POSITIONS)


@dataclass(frozen=True)
class DataFile:
    """One Parquet file of rows, or of rejects. Reading it would tell all this again."""

    path: str  # in the output
    size: int
    schema: pa.Schema  # its partitions' fields included, as nulls where their type is unknown
    partition: dict[str, str | None] = field(default_factory=dict)
    spans: dict[str, Span] = field(default_factory=dict)  # by input
    rows: dict[str, int] = field(default_factory=dict)  # by input
    counts: dict[str, int] = field(default_factory=dict)
    ordered: bool = True  # by source and position
    version: str = ""  # the store's, by which a change shows
    staged: str = ""  # the path that it has until the commit

    @property
    def folder(self) -> str:
        """With a slash, unless it is the output's own."""
        return self.path[: self.path.rfind("/") + 1]

    @property
    def is_rejects(self) -> bool:
        return self.path.startswith(REJECTS)

    @property
    def is_ours(self) -> bool:
        """Whether it has the kind of name that we give."""
        return bool(re.fullmatch(NAME, posixpath.splitext(posixpath.basename(self.path))[0]))

    @property
    def start(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return min(((source, span.start) for source, span in self.spans.items()), default=("", 0))

    @property
    def end(self) -> tuple[str, int]:
        return max(((source, span.end) for source, span in self.spans.items()), default=("", 0))

    def as_json(self) -> dict[str, Any]:
        """All but the schema, which many files share."""
        sources = {source: [*span, self.rows[source]] for source, span in self.spans.items()}
        unsaid = "schema", "spans", "rows"
        said = {k: v for k, v in vars(self).items() if k not in unsaid and v not in ("", {})}
        return said | {"path": self.path, "sources": sources}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], schema: pa.Schema) -> "DataFile":
        sources = stored["sources"].items()
        return cls(
            **{key: value for key, value in stored.items() if key not in ("sources", "schema")},
            schema=schema,
            spans={source: Span(start, end) for source, (start, end, _) in sources},
            rows={source: rows for source, (*_, rows) in sources},
        )


def part_name(start: tuple[str, int], *deciding: Any) -> str:
    """The name of a *part*, the files of one task. Those of one input sort in its order."""
    return f"part-{digest(start[0])}-{start[1]:012}-{digest(*deciding)}"


def path_of(folder: str, name: str) -> str:
    """That of a part's file in one partition, or among the rejects."""
    return f"{folder}{name}{rejects.SUFFIX if folder == REJECTS else '.parquet'}"


def staged_path(folder: str, stem: str) -> str:
    """Where that file is before the commit."""
    if folder == REJECTS:
        return f"{STAGING}/{stem}{rejects.SUFFIX}"
    return f"{STAGING}/{stem}{folder and '-' + digest(folder)}{ROWS}"


def of_rows(files: Iterable[DataFile]) -> list[DataFile]:
    """Those that are not of rejects."""
    return [file for file in files if not file.is_rejects]


def totals(files: Iterable[DataFile]) -> dict[str, int]:
    """The sums of their counts."""
    sums = dict.fromkeys(("sentences", "words", "characters", "rejected"), 0)
    for file in files:
        for name, count in file.counts.items():
            sums[name] = sums.get(name, 0) + count
    return sums


def input_of(source: str, inputs: Container[str]) -> str | None:
    """The one of some inputs that a source is, or is a member of. A folder's name may end in ! too."""
    if source in inputs:
        return source
    return next((name for name in archives_of(source) if name in inputs), None)


def archives_of(source: str) -> list[str]:
    """Each archive that a source may be a member of, the innermost first."""
    return [source[: match.start()] for match in re.finditer(re.escape(INSIDE), source)][::-1]
