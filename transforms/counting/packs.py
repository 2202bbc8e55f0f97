"""Counting over packs in bounded memory: each leaves one file of counts for each tally.

Counts travel through storage rather than the runner's shuffle, which the local runner would hold
in memory, and which would not survive a restart. `merging` takes them from there.
"""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.native.threads import in_order
from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import PackReader, shards_with_stats
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage import blocks
from cixing.corpus.storage.digests import bytes_digest
from cixing.models.counting.tally import merge, partition
from cixing.models.text.alphabet import Alphabet
from cixing.models.training.recipe import part_name
from cixing.transforms.counting import merging
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.options.reading import Reading
from cixing.transforms.stages.tasks import Outcome, Report, Task


@dataclass(frozen=True)
class Counter:
    """What is counted."""

    names: tuple[str, ...]  # of the tallies
    count: Callable[[pa.Array], Mapping[str, pa.Table]]  # gives them for some texts
    key: Any  # a JSON value that holds all but the text that decides them
    select: merging.Selection | None = None  # keeps what is needed of a finished block


def portable(alphabet: Alphabet) -> tuple[Alphabet, str]:
    """An alphabet without the large tables that it has cached, and its digest."""
    bare = replace(alphabet)
    return bare, bytes_digest(b"".join(array.tobytes() for array in vars(bare).values()))


@dataclass(frozen=True)
class TextToCount:
    """Raw text, with the folders for its counts and for the records that cannot be read."""

    raw: RawText
    work: str
    rejected: str
    most_bytes: int | None = None  # if only a sample is counted

    @classmethod
    def find(
        cls, inputs: Sequence[str], work: str | None, reading: Reading, presegmented: bool = False
    ) -> "TextToCount":
        if work is None:
            raise CixingError("counting files needs `work`, a folder that all workers share.")
        work = storage.absolute(work)
        rejected = storage.absolute(reading.rejected or f"{work}/{rejects.FOLDER}")
        return cls(reading.find(inputs, [work], presegmented), work, rejected)

    def name(self, counter: Counter) -> str:
        """The same for all counts that give the same tallies."""
        return part_name(counter.names[0], self.raw.digest, counter.names, counter.key)

    def tallies(self, counter: Counter) -> Tallies:
        """Where a count goes."""
        folder = f"{self.work}/{self.name(counter)}"
        return Tallies.of(folder, counter.names, self.raw.packs, self.most_bytes, counter.select)

    def packs_to_count(self, counter: Counter) -> list[Task]:
        """The tasks for `count_pack`."""
        tallies = self.tallies(counter)
        if not storage.list_files(f"{tallies.folder}/counted"):
            rejects.clear(self.rejected)
        return [
            Task.reporting(
                f"{tallies.folder}/counted/{number}",
                (pack, number, counter, tallies, self.rejected),
                pack_weight(pack),
            )
            for number, pack in enumerate(self.raw.packs)
        ]

    def counted(self, counter: Counter, outcome: Outcome) -> Tallies:
        """Judge all that was read."""
        self.raw.review(shards_with_stats(self.raw.packs, outcome.reports), self.rejected)
        return self.tallies(counter)


def count_pack(
    pack: Pack, number: int, counter: Counter, tallies: Tallies, rejected: str
) -> Report:
    """Count a pack, spilling a tally to its file whenever it grows large."""
    reader = PackReader(pack, rejects.file_in(rejected, number))
    nothing = counter.count(pa.array([], pa.string()))
    held = {name: [nothing[name]] for name in tallies.names}
    with contextlib.ExitStack() as stack:
        writers = {
            name: stack.enter_context(blocks.writer(tallies.run(name, 0, 0, number), empty.schema))
            for name, (empty,) in held.items()
        }

        def spill(name: str) -> None:
            merged = merge(held[name])
            writers[name](partition(merged, tallies.slices, 1))
            held[name] = [merged.schema.empty_table()]

        def add(counted: Mapping[str, pa.Table]) -> None:
            for name in tallies.names:
                held[name].append(counted[name])
                if sum(map(len, held[name])) > merging.MOST_ROWS:
                    spill(name)

        in_order(lambda documents: counter.count(documents["text"].combine_chunks()), reader, add)
        for name in held:
            spill(name)
    return reader.report()
