"""What workers do for `TagCorpus`: each function writes one part of the output."""

from collections import Counter
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.output import partitions
from cixing.corpus.output.copying import copy_rows
from cixing.corpus.output.files import input_of
from cixing.corpus.output.parquet import file_metadata
from cixing.corpus.output.retag import Copy
from cixing.corpus.output.writing import Destination, PartWriter
from cixing.corpus.raw.pack_reader import PackReader
from cixing.corpus.raw.planning import Pack
from cixing.corpus.schema import DOCUMENTS
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.transforms.stages.tasks import Report
from cixing.transforms.stages.threads import in_order

_START = "cixing.start"  # a field that carries a stored sentence's offset through the model

_Tagged = tuple[list[tuple[str, Iterator[pa.Table]]], Counter[str], Counter[tuple[str, str]]]


def tag_pack(pack: Pack, model: PinnedModel, request: Request, to: Destination) -> Report:
    """Tag a pack's documents, those of each partition apart."""
    analyser, dictionary = model.ready(request)
    reader = PackReader(pack, to.rejects)
    counts = Counter[str]()
    by_source = Counter[tuple[str, str]]()

    def tag(documents: pa.Table) -> _Tagged:
        found: _Tagged = [], Counter(), Counter()
        for partition, own in partitions.split(documents, to.partition_by):
            if len(found[0]) > to.known_partitions + to.new_partitions:
                raise partitions.too_many(to.partition_by, to.new_partitions)
            tables = analyser.tables(own, request, dictionary, found[1], True, found[2])
            found[0].append((partition, tables))
        return found

    def finish(found: _Tagged) -> None:
        counts.update(found[1])
        by_source.update(found[2])
        for partition, tables in found[0]:
            for rows in tables:
                writer.add(partition, rows)

    schema = request.schema(pack[0].kept).with_metadata(file_metadata(model.fingerprint))
    with PartWriter(to, partitions.file_schema(schema, to.partition_by)) as writer:
        in_order(tag, reader, finish)
    shard_stats = {stats.source: stats.counts for stats in reader.shard_stats}
    for (source, name), count in by_source.items():
        own = shard_stats[input_of(source, shard_stats) or ""]
        own[name] = own.get(name, 0) + count
    report = reader.report()
    report["counts"].update(counts)
    return report | writer.report()


def keep_rows(copy: Copy, model: PinnedModel, request: Request, to: Destination) -> Report:
    """Copy rows, or tag their sentences anew."""
    if not copy.retagged:
        return copy_rows(copy.shares, to)
    analyser, dictionary = model.ready(request)
    notes = Counter[str]()

    def tag(stored: pa.Table) -> Iterator[pa.Table]:
        kept = stored.column_names[len(request.schema()) :]
        documents = stored.select([*DOCUMENTS.names, *kept]).append_column(_START, stored["offset"])
        for rows in analyser.tables(documents, request, dictionary, notes):
            offsets = pc.add(rows["offset"], rows[_START])
            place = rows.column_names.index("offset")
            yield rows.set_column(place, rows.field(place), offsets).drop_columns(_START)

    report = copy_rows(copy.shares, to, tag, file_metadata(model.fingerprint))
    return report | {"holds": {name: notes[name] for name in (*report["holds"], *notes)}}
