"""The options of reading raw and labelled text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from cixing.corpus.raw.formats.kinds import FORMATS
from cixing.transforms.options.flags import FILES, Flag, Prefixed

if TYPE_CHECKING:
    from cixing.corpus.labelled.reader import Labelling
    from cixing.corpus.raw import shard
    from cixing.corpus.raw.raw_text import RawText

_LABELLED = (
    "slash underscore hash ckip columns conllu brackets sinica words jsonl parquet lac printed xml"
)
_ENCODING = Flag("Such as utf-8, gb18030 or big5.", "NAME", usual="detected")

Inputs = Annotated[tuple[str, ...], Flag(f"The text. {FILES}", "GLOB", names=("input", "inputs"))]
Presegmented = Annotated[bool, Flag("Each line is one sentence, with spaces between its words.")]
Cuts = Annotated[str | None, Flag("A folder for the cuts of the text, which all workers share.")]
Sample = Annotated[int, Flag("How much of the text to look at.", "CHARACTERS", least=1)]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to get at raw text."""

    format: Annotated[
        str | None, Flag("The raw text's format.", choices=FORMATS, usual="detected")
    ] = None
    encoding: Annotated[str | None, _ENCODING] = None
    text_field: Annotated[
        tuple[str, ...],
        Flag(
            "The field with the text: a name, a path such as messages.content, or a column's "
            "number from 1. Repeatable.",
            "NAME",
            usual="text",
        ),
    ] = ()
    exclude: Annotated[
        tuple[str, ...],
        Flag(
            "A file, a folder or an ARCHIVE!/MEMBER to leave out of the text. Repeatable.", "PATH"
        ),
    ] = ()
    max_rejected: Annotated[
        float, Flag("Fail if more than this share of a file is unreadable.", "SHARE", 0, 1)
    ] = 0.01
    rejected: Annotated[
        str | None,
        Flag("A folder for the unreadable records.", "DIR", usual="the output's _rejected"),
    ] = None

    def find(
        self,
        patterns: Sequence[str],
        outputs: Sequence[str] = (),
        presegmented: bool = False,
        shard_bytes: int | None = None,
        earlier: tuple[Any, ...] = (),
    ) -> "RawText":
        """List the files and split them into shards.

        `outputs` are what the job itself writes, and `earlier` the columns that it wrote before.
        """
        from cixing.corpus import storage
        from cixing.corpus.finding import find_raw_files
        from cixing.corpus.raw import planning
        from cixing.corpus.raw.raw_text import RawText
        from cixing.corpus.streams.archives import INSIDE
        from cixing.corpus.urls import public

        left_out = filter(None, [*outputs, *self.exclude, self.rejected])
        files, tables = find_raw_files(patterns, list(map(storage.absolute, left_out)))
        shard_bytes = shard_bytes or planning.SHARD_BYTES
        members = (path.partition(INSIDE) for path in self.exclude if INSIDE in path)
        excluded = (public(storage.absolute(file)) + INSIDE + inner for file, _, inner in members)
        reading = replace(self._for_shards(presegmented), earlier=earlier, excluded=tuple(excluded))
        return replace(RawText.of(files, reading, self.max_rejected, shard_bytes), tables=tables)

    def _for_shards(self, presegmented: bool) -> "shard.Reading":
        from cixing.corpus.raw import shard

        text_fields = tuple(dict.fromkeys(self.text_field))
        return shard.Reading(
            format=self.format,
            encoding=self.encoding,
            text_field=text_fields[0] if text_fields else None,
            more_text_fields=text_fields[1:],
            segmented=presegmented,
        )


@dataclass(frozen=True, kw_only=True)
class RowReading(Reading):
    """The same for a job that writes rows, which carry fields."""

    id_field: Annotated[str | None, Flag("The field that becomes doc_id.", "NAME")] = None
    keep_fields: Annotated[
        tuple[str, ...],
        Flag(
            "A field to carry into the output, perhaps as an int, float, bool, date, timestamp or "
            "datetime. Repeatable.",
            "NAME[:TYPE]",
            names=("keep_field", "keep_fields"),
        ),
    ] = ()

    def _for_shards(self, presegmented: bool) -> "shard.Reading":
        texts_alone = super()._for_shards(presegmented)
        return replace(texts_alone, id_field=self.id_field, keep_fields=self.keep_fields)


@dataclass(frozen=True, kw_only=True)
class Labelled:
    """How to read a labelled corpus."""

    format: Annotated[
        str | None,
        Flag("The labelled files' format.", choices=_LABELLED.split(), usual="detected"),
    ] = None
    encoding: Annotated[str | None, _ENCODING] = None
    tagset: Annotated[
        str | None,
        Flag(
            "Which tags, where a file has both.",
            choices=("xpos", "upos"),
            usual="xpos where present",
        ),
    ] = None

    @property
    def labelling(self) -> "Labelling":
        from cixing.corpus.labelled.reader import Labelling

        return Labelling(self.format, self.encoding, self.tagset)


# Where a job reads both kinds of text, --format and --encoding are those of the labelled files.
_RAW = Prefixed("raw_", ("format", "encoding"))
RawReading = Annotated[Reading, _RAW]
RawRowReading = Annotated[RowReading, _RAW]
