"""The steps of `ReadCorpus`: check each pack, judge them together, and only then read each."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import PackReader, shards_with_stats
from cixing.corpus.raw.planning import Pack
from cixing.corpus.raw.raw_text import RawText
from cixing.transforms.stages.tasks import Report
from cixing.transforms.tagging.elements import UNREAD_WORDS


def check_pack(number: int, pack: Pack, rejected: str | None) -> Report:
    """Read a pack only to find its rejects."""
    reader = PackReader(pack, rejected and rejects.file_in(rejected, number))
    for _ in reader:
        pass
    return reader.report()


def judge_packs(
    raw: RawText, rejected: str | None, checked: Iterable[tuple[int, Report]]
) -> list[tuple[int, None]]:
    """Refuse what the command would. Otherwise release each pack, by its number."""
    reports = dict(checked)
    read = shards_with_stats(raw.packs, [reports[number] for number in sorted(reports)])
    raw.review(read, rejected or "no table, as ReadCorpus was given no `rejected`")
    firsts = [first for _, stats in read for first in stats.first_rejected.items()]
    if firsts and not rejected:
        source, problem = firsts[0]
        raise CixingError(
            f"{source}, position {problem}. Fix that, or give ReadCorpus a folder `rejected` "
            "in which to keep such records."
        )
    if rejected:
        with_rejects = (number for number in reports if reports[number]["counts"]["rejected"])
        fresh = {rejects.file_in(rejected, number) for number in with_rejects}
        names = rejects.files_in(rejected)
        storage.remove(rejected, [name for name in names if f"{rejected}/{name}" not in fresh])
    return [(number, None) for number in reports]


def read_pack(released: tuple[int, Iterable[Pack | None]]) -> Iterator[pa.Table]:
    (pack,) = filter(None, released[1])
    reader = PackReader(pack, None)
    for documents in reader:
        marks = {UNREAD_WORDS: b""} if reader.unread_words else None
        yield documents.replace_schema_metadata(marks)
