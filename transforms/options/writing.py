"""The options of writing rows."""

from dataclasses import dataclass
from typing import Annotated

from cixing.corpus.output.layouts.kinds import SINKS
from cixing.transforms.options.flags import Flag

Output = Annotated[str, Flag("The folder or URL for the Parquet files.", "DIR")]
MaxUnknown = Annotated[
    float | None,
    Flag(
        "Fail before the commit if more than this share of the new text's words are unknown.",
        "SHARE",
        least=0,
        most=1,
    ),
]


@dataclass(frozen=True, kw_only=True)
class Writing:
    """An output's layout."""

    table: Annotated[
        str | None, Flag("The output's layout.", choices=SINKS, usual="the one it has")
    ] = None
    partition_by: Annotated[
        tuple[str, ...],
        Flag(
            "Put the rows in a folder for each value of this field, which is kept. Repeatable.",
            "NAME[:TYPE]",
        ),
    ] = ()
    max_partitions: Annotated[
        int, Flag("Fail if a run would add more partitions.", "N", least=1)
    ] = 2000
    keep_versions: Annotated[
        int | None,
        Flag(
            "How many versions of a Delta table stay readable.",
            "N",
            least=1,
            usual="as before, or 10",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Retagging:
    """How a run treats what an output holds already."""

    shard_mb: Annotated[float, Flag("Split plain files at this size.", "MB", 0.0001, 1024)] = 24
    prune: Annotated[bool, Flag("Remove the rows of inputs that have gone.")] = False
    accept_loss: Annotated[
        bool,
        Flag(
            "Go on although rows are lost: those of a missing file whose input has gone, or those "
            "that --prune alone refuses to remove."
        ),
    ] = False
    force: Annotated[
        bool, Flag("Redo all inputs, changed or not. With `run`, also take a worse model.")
    ] = False

    @property
    def shard_bytes(self) -> int:
        return int(self.shard_mb * 2**20)
