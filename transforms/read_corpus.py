"""Raw files as tables of documents."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Intake, accounts_of
from cixing.corpus.raw.planning import Pack
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.raw.sample import suffix
from cixing.transforms.reading import find_raw_text
from cixing.transforms.stages import graph
from cixing.transforms.stages.tasks import Report

UNREAD_WORDS = b"cixing.unread_words"  # marks the texts of a file that has them in words too


def check_pack(numbered: tuple[int, Pack], rejected: str | None) -> tuple[int, Report]:
    """Read a pack for its accounts alone."""
    number, pack = numbered
    intake = Intake(pack, rejected and f"{rejected}/part-{number:05}{rejects.SUFFIX}")
    for _ in intake:
        pass
    graph.count(intake.report()["counts"])
    return number, intake.report()


def _review(raw: RawText, rejected: str | None, found: Iterable[tuple[int, Report]]) -> list[Any]:
    reports = dict(found)
    read = accounts_of(raw.packs, [reports[number] for number in sorted(reports)])
    raw.review(read, rejected or "no table, as ReadCorpus was given none")
    return [(number, None) for number in reports]


def read_pack(released: tuple[int, Iterable[Pack | None]]) -> Iterator[pa.Table]:
    """A pack's documents."""
    (pack,) = filter(None, released[1])
    for documents in (intake := Intake(pack, None)):
        yield documents.replace_schema_metadata(
            {UNREAD_WORDS: b""} if intake.unread_words else None
        )


@beam.typehints.with_output_types(pa.Table)
class ReadCorpus(beam.PTransform):
    """Read files, folders, globs and URLs in any format that `cixing tag` takes, and by its options.

    Each element is an Arrow table of a few megabytes, with `source`, `position`, `doc_id`, `text`
    and the kept fields. Records that cannot be read go to the folder `rejected`, if one is given.
    With `presegmented`, Parquet's column `words` is read in place of `text`, with spaces between.

    The files are read twice, so that input which the command would refuse gives no element at all.
    """

    def __init__(
        self,
        inputs: storage.PathLike | Sequence[storage.PathLike],
        *,
        format: str | None = None,
        encoding: str | None = None,
        text_field: str | Sequence[str] | None = None,
        id_field: str | None = None,
        keep_fields: str | Sequence[str] = (),
        max_rejected: float = rejects.MAX_SHARE,
        rejected: storage.PathLike | None = None,
        presegmented: bool = False,
    ) -> None:
        super().__init__()
        self._inputs = inputs
        self._rejected = storage.absolute(rejected) if rejected else None
        self._options: dict[str, Any] = {
            "format": format,
            "encoding": encoding,
            "text_field": text_field,
            "id_field": id_field,
            "keep_fields": keep_fields,
            "max_rejected": min(max_rejected, 1),
        }
        self.raw = find_raw_text(inputs, presegmented=presegmented, **self._options)

    def in_words(self) -> "ReadCorpus | None":
        """The same with `presegmented`, if that could give other texts."""
        shards = self.raw.shards
        if shards[0].reading.segmented or all(
            suffix(s.file.source) not in (".parquet", ".arrow") for s in shards
        ):
            return None
        return ReadCorpus(self._inputs, rejected=self._rejected, presegmented=True, **self._options)

    def expand(self, pipeline: Any) -> Any:
        """Check each pack, judge them together, and only then let each be read."""
        numbered = tuple[int, Any]
        packs = pipeline | beam.Create(enumerate(self.raw.packs)).with_output_types(numbered)
        checked = graph.gather(packs | beam.Map(check_pack, self._rejected))
        passed = graph.step(checked, "Review", _review, self.raw, self._rejected)
        releases = passed | beam.FlatMap().with_output_types(numbered)
        released = (packs, releases) | "Release" >> beam.Flatten() | beam.GroupByKey()
        documents = released | beam.FlatMap(read_pack)
        documents.read_by = self  # for `Tag`
        return documents
