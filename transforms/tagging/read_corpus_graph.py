"""`ReadCorpus`: raw files as tables of documents."""

from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw.planning import Pack
from cixing.corpus.raw.sample import suffix
from cixing.transforms.options.expanding import as_keywords, takes_options
from cixing.transforms.options.reading import Inputs, Presegmented, RowReading
from cixing.transforms.stages import graph
from cixing.transforms.stages.tasks import Report
from cixing.transforms.tagging import documents


@beam.typehints.with_output_types(pa.Table)
class ReadCorpus(beam.PTransform):
    """Read files, folders, globs and URLs in any format that `cixing tag` takes, and by its options.

    Each element is an Arrow table of a few megabytes, with `source`, `position`, `doc_id`, `text`
    and the kept fields. With `presegmented`, Parquet's column `words` is read in place of `text`,
    with spaces between.

    Records that cannot be read go to the folder `rejected`, and a `WriteTagged` further on keeps
    and counts them too. Without that folder, such a record fails the job.

    The files are read twice, so that input which the command would refuse gives no element at all.
    """

    @takes_options
    def __init__(
        self, inputs: Inputs, *, presegmented: Presegmented = False, reading: RowReading
    ) -> None:
        super().__init__()
        self._inputs = inputs
        self._reading = reading
        self.rejected = storage.absolute(reading.rejected) if reading.rejected else None
        self.raw = reading.find(inputs, presegmented=presegmented)

    def in_words(self) -> "ReadCorpus | None":
        """The same with `presegmented`, if that could give other texts."""
        suffixes = {suffix(shard.file.source) for shard in self.raw.shards}
        if self.raw.reading.segmented or suffixes.isdisjoint({".parquet", ".arrow"}):
            return None
        return ReadCorpus(self._inputs, presegmented=True, **as_keywords(self._reading))

    def expand(self, pipeline: Any) -> Any:
        numbered = tuple[int, Any]
        packs = pipeline | beam.Create(enumerate(self.raw.packs)).with_output_types(numbered)
        checked = graph.gather(packs | "check_pack" >> beam.Map(_checked, self.rejected))
        judged = graph.step(checked, "Review", documents.judge_packs, self.raw, self.rejected)
        releases = judged | beam.FlatMap().with_output_types(numbered)
        released = (packs, releases) | "Release" >> beam.Flatten() | beam.GroupByKey()
        return released | beam.FlatMap(documents.read_pack)


def _checked(numbered: tuple[int, Pack], rejected: str | None) -> tuple[int, Report]:
    report = documents.check_pack(*numbered, rejected)
    graph.count(report["counts"])
    return numbered[0], report
