"""`Tag` and `Segment`: texts as rows of words and tags."""

import collections
from collections.abc import Mapping
from typing import Annotated, Any

import apache_beam as beam
import pyarrow as pa
from apache_beam.typehints.row_type import RowTypeConstraint

from cixing.corpus.errors import CixingError
from cixing.corpus.schema import DOCUMENTS
from cixing.models.model import pinned
from cixing.models.request import Request
from cixing.models.training.recipe import pin
from cixing.transforms.options.asking import Segmenting, Tagging
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.flags import Flag
from cixing.transforms.stages.pipeline_graph import made_by, require_every_branch
from cixing.transforms.tagging.batching_graph import TagInBatches, check_element
from cixing.transforms.tagging.read_corpus_graph import ReadCorpus
from cixing.transforms.tagging.schema_graph import carried_fields, row_fields

_TextField = Annotated[str, Flag("The field with the text.")]
_Carried = Annotated[
    Any, Flag("Names, or a dict from names to types.", names=("keep_field", "keep_fields"))
]


class _Analyse(beam.PTransform):
    def __init__(
        self, model: Any, request: Request, text_field: str, rows: bool, keep_fields: Any
    ) -> None:
        super().__init__()
        if keep_fields is not None and not rows:
            raise CixingError("keep_fields is for rows=True. Tables keep every field.")
        if isinstance(keep_fields, str):
            keep_fields = [keep_fields]
        if not isinstance(keep_fields, Mapping | None):
            keep_fields = dict.fromkeys(keep_fields, Any)
        self._request = pinned(request)
        self._model = model if isinstance(model, beam.PCollection) else pin(model, self._request)
        self._text_field = text_field
        self._rows = rows
        self._kept = keep_fields
        self._handling: dict[str, Any] | None = None

    def with_exception_handling(
        self, main_tag: str = "good", dead_letter_tag: str = "bad", **options: Any
    ) -> "_Analyse":
        """Give `good, bad`: the usual output, and each element that is no text, with its error.

        The dead letters and the options are those of Beam's `ParDo.with_exception_handling`.
        """
        self._handling = {"main_tag": main_tag, "dead_letter_tag": dead_letter_tag, **options}
        return self

    def expand(self, texts: Any) -> Any:
        """Bad elements are sorted out first, so that none can spoil a batch."""
        require_every_branch(texts.pipeline)
        reader = made_by(texts, ReadCorpus)
        if reader and self._request.presegmented and (again := reader.in_words()):
            texts = texts.pipeline | again
        kept = self._carried(texts) if self._rows else None
        if self._handling is None:
            return self._tagged(texts, kept)
        checking = beam.Map(check_element, self._text_field, self._request, self._rows)
        sorted_out = texts | checking.with_exception_handling(**self._handling)
        if isinstance(sorted_out, beam.PCollection):  # an `error_handler` has the dead letters
            return self._tagged(sorted_out, kept)
        tags = self._handling["main_tag"], self._handling["dead_letter_tag"]
        good, bad = (sorted_out[tag] for tag in tags)
        return _outputs(tags)(self._tagged(good, kept), bad)

    def _carried(self, texts: Any) -> Mapping[str, Any]:
        declared = carried_fields(texts, self._text_field)
        kept = declared
        if self._kept is not None:
            kept = {
                n: declared.get(n, Any) if t is Any else t | None for n, t in self._kept.items()
            }
        if taken := kept.keys() & {*self._request.schema().names, *DOCUMENTS.names}:
            raise CixingError(
                f"the output has its own fields {sorted(taken)}. Rename or drop yours."
            )
        return kept

    def _tagged(self, texts: Any, kept: Mapping[str, Any] | None) -> Any:
        model = self._model
        if isinstance(model, beam.PCollection):
            model = beam.pvalue.AsSingleton(model | beam.Map(pin, self._request))
        hint = pa.Table
        if kept is not None:
            hint = RowTypeConstraint.from_fields(
                [*row_fields(self._request.schema()), *kept.items()]
            )
        tagging = TagInBatches(
            self._request, self._text_field, None if kept is None else list(kept)
        )
        tagged = texts | "tag" >> beam.ParDo(tagging, model).with_output_types(hint)
        # Beam loses what `finish_bundle` gives straight to a step that takes batches, such as
        # that of `WriteToParquet`: it flushes the batch first. A step in between is flushed later.
        return tagged | "Pass on" >> beam.Map(lambda element: element).with_output_types(hint)


def _outputs(tags: tuple[str, str]) -> Any:
    """A pair that can be unpacked, or asked by tag, as Beam's own is."""

    class Outputs(collections.namedtuple("Outputs", tags, rename=True)):  # type: ignore[misc]
        def __getitem__(self, key: Any) -> Any:
            return super().__getitem__(tags.index(key) if key in tags else key)

    return Outputs


class Tag(_Analyse):
    """Tag text, by the options of `cixing tag`.

    `model` is a path that every worker can read, a loaded model, or what `TrainMembers` gives;
    without it, `general` tags. An element is a string; an (id, text) or (id, dict) pair; a
    dict, row or named tuple with the field `text_field`; a list of these; or an Arrow table.

    The output's elements are Arrow tables with one row a sentence, and with the input's other
    fields. Use those or an id to tell documents apart: for bare strings, `position` only counts
    within one output table.

    With `rows`, each sentence is a `beam.Row` with a schema, in its input's window and with its
    timestamp. It carries the fields that the input's schema has. Dicts have none, so name theirs
    in `keep_fields`, such as `{"year": int}`.
    """

    @takes_options
    def __init__(
        self,
        model: Any = None,
        *,
        asked: Tagging,
        text_field: _TextField = "text",
        rows: bool = False,
        keep_fields: _Carried = None,
    ) -> None:
        super().__init__(model, asked.request, text_field, rows, keep_fields)


class Segment(_Analyse):
    """Cut text into words. It takes and gives what `Tag` does, without the tags."""

    @takes_options
    def __init__(
        self,
        model: Any = None,
        *,
        asked: Segmenting,
        text_field: _TextField = "text",
        rows: bool = False,
        keep_fields: _Carried = None,
    ) -> None:
        super().__init__(model, asked.request, text_field, rows, keep_fields)
