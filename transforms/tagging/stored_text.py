"""Tagging rows again from their own text, when their input has gone."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.output.tally import runs_of
from cixing.corpus.schema import DOCUMENTS
from cixing.models.model import PinnedModel
from cixing.models.request import Request

_START = "cixing.start"  # a field that carries a passage's offset through the model


def passages(rows: pa.Table) -> tuple[pa.Array, Array]:
    """The text of each run of sentences that had no white space between them, and its first row.

    Another dictionary may end its sentences elsewhere.
    """
    texts = rows["text"].combine_chunks().cast(pa.string()).fill_null("")
    positions, offsets = np.asarray(rows["position"]), np.asarray(rows["offset"])
    ends = offsets + np.asarray(pc.utf8_length(texts))
    is_first = np.append(True, (positions[1:] != positions[:-1]) | (offsets[1:] != ends[:-1]))
    is_first[[start for _, start, _ in runs_of(rows["source"])]] = True
    firsts = np.flatnonzero(is_first)
    runs = pa.ListArray.from_arrays(np.append(firsts, len(rows)).astype(np.int32), texts)
    return pc.binary_join(runs, ""), firsts


def retag(
    model: PinnedModel, request: Request, stored: pa.Table, counts: Counter[str]
) -> Iterator[pa.Table]:
    """The new rows, whose other columns are those that were stored."""
    analyser, dictionary = model.ready(request)
    texts, firsts = passages(stored)
    made = set(request.schema().names) - set(DOCUMENTS.names)
    carried = [name for name in stored.column_names if name not in {*made, *DOCUMENTS.names}]
    documents = stored.select([*DOCUMENTS.names, *carried]).take(firsts)
    documents = documents.set_column(DOCUMENTS.names.index("text"), "text", texts)
    documents = documents.append_column(_START, stored["offset"].take(firsts))
    if request.presegmented:
        _require_spaces(stored)
    for rows in analyser.tables(documents, request, dictionary, counts):
        offsets = pc.add(rows["offset"], rows[_START])
        place = rows.column_names.index("offset")
        yield rows.set_column(place, rows.field(place), offsets).select(stored.column_names)


def _require_spaces(stored: pa.Table) -> None:
    """Words that were given have white space between them, so each starts after the last one's end."""
    words = stored["words"].combine_chunks()
    starts = np.asarray(pc.list_flatten(stored["starts"].combine_chunks()))
    ends = starts + np.asarray(pc.utf8_length(pc.list_flatten(words)))
    if len(touching := np.flatnonzero(starts[1:] == ends[:-1])):
        source = stored["source"][pc.list_parent_indices(words)[touching[0]].as_py()].as_py()
        raise CixingError(
            f"the output holds rows of {source or 'a pipeline'}, which is not among the inputs and "
            "had no spaces between its words. Add that input, or pass --prune."
        )
