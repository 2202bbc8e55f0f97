"""Counting over packs in bounded memory: each leaves one file of counts for each tally.

Counts travel through storage rather than the runner's shuffle, which the local runner would hold
in memory, and which would not survive a restart. `merging` takes them from there.
"""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Intake, accounts_of
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage import blocks
from cixing.models.counting.tally import merge, partition
from cixing.models.training.recipe import part_name
from cixing.transforms import merging
from cixing.transforms.merging import Tallies
from cixing.transforms.reading import find_raw_text
from cixing.transforms.stages.tasks import Outcome, Report, Task
from cixing.transforms.stages.threads import in_order


@dataclass(frozen=True)
class Counter:
    """What is counted."""

    names: tuple[str, ...]  # of the tallies
    count: Callable[[pa.Array], Mapping[str, pa.Table]]  # gives them for some texts
    key: Any  # a JSON value that holds all but the text that decides them
    select: merging.Selection | None = None  # keeps what is needed of a finished block


@dataclass(frozen=True)
class Countable:
    """Raw text, with the folders for its counts and for the records that cannot be read."""

    raw: RawText
    work: str
    rejected: str
    most_bytes: int | None = None  # if only a sample is counted

    @classmethod
    def of(cls, inputs: Any, work: storage.PathLike | None, **reading: Any) -> "Countable":
        """From the arguments of a transform. A command has made it already."""
        if isinstance(inputs, Countable):
            return inputs
        if work is None:
            raise CixingError("counting files needs `work`, a folder that all workers share.")
        folder = storage.absolute(work)
        raw = find_raw_text(inputs, [folder], **reading)
        return cls(raw, folder, f"{folder}/{rejects.FOLDER}")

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
            storage.clear(self.rejected)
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
        self.raw.review(accounts_of(self.raw.packs, outcome.reports), self.rejected)
        return self.tallies(counter)


def count_pack(
    pack: Pack, number: int, counter: Counter, tallies: Tallies, rejected: str
) -> Report:
    """Count a pack, spilling a tally to its file whenever it grows large."""
    intake = Intake(pack, f"{rejected}/part-{number:05}{rejects.SUFFIX}")
    nothing = counter.count(pa.array([], pa.string()))
    held = {name: [nothing[name]] for name in tallies.names}
    with contextlib.ExitStack() as stack:
        writers = {
            name: stack.enter_context(blocks.writer(tallies.run(name, 0, 0, number), empty.schema))
            for name, (empty,) in held.items()
        }

        def spill(name: str) -> None:
            merged = merge(held[name])
            writers[name](partition(merged, tallies.split, 1))
            held[name] = [merged.schema.empty_table()]

        def add(found: Mapping[str, pa.Table]) -> None:
            for name in tallies.names:
                held[name].append(found[name])
                if sum(map(len, held[name])) > merging.MOST_ROWS:
                    spill(name)

        in_order(lambda documents: counter.count(documents["text"].combine_chunks()), intake, add)
        for name in held:
            spill(name)
    return intake.report()
