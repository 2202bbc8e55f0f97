"""Tagging inside a user's own pipeline."""

import itertools
from collections.abc import Iterator
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.lines import BLOCK
from cixing.corpus.raw.texts import batches_of
from cixing.models.analyser import Request
from cixing.models.model import load, load_once, ready


def tag(elements: list[Any], model: str, fingerprint: str, request: Request) -> Iterator[pa.Table]:
    """The rows for some elements. Strings that follow each other are tagged together."""
    analyser, dictionary = ready(load_once(model, fingerprint), request)
    for single, run in itertools.groupby(elements, lambda element: isinstance(element, str)):
        for texts in [list(run)] if single else run:
            for documents in batches_of(texts):
                yield analyser.table(documents, request, dictionary)


def _size(element: Any) -> int:
    return 100 + 3 * len(element) if isinstance(element, str) else BLOCK


class Tag(beam.PTransform):
    """Tag text with the model at `path`, which every worker must be able to read.

    An element is whatever `Model.tag` takes. The output's elements are Arrow tables with one row a
    sentence. Send tables with your own `doc_id` or other columns to tell documents apart: for bare
    strings, `position` only counts within one output table.
    """

    def __init__(
        self,
        path: storage.PathLike,
        *,
        presegmented: bool = False,
        confidence: bool = False,
        trees: bool = False,
        user_dict: storage.PathLike | None = None,
    ) -> None:
        super().__init__()
        dictionary = None if user_dict is None else storage.absolute(user_dict)
        request = Request(True, presegmented, confidence, trees, user_dict=dictionary)
        model = load(path)
        ready(model, request)  # fail while the pipeline is being built
        self._arguments = storage.absolute(path), model.fingerprint, request

    def expand(self, texts: Any) -> Any:
        """Batch the elements and tag them."""
        batched = texts | beam.BatchElements(BLOCK, BLOCK, element_size_fn=_size)
        return batched | beam.FlatMap(tag, *self._arguments)
