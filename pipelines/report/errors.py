"""Every error of some models, as a table."""

import csv
import io
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.parquet as pq

from cixing.corpus.errors import UsageError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.urls import public
from cixing.models.evaluation.metrics import Examination

_COLUMNS = pa.schema(
    {"model": pa.string(), "source": pa.string(), "line": pa.int64()}
    | dict.fromkeys(("kind", "gold", "given", "example"), pa.string())
)
_DELIMITERS = {"csv": ",", "tsv": "\t"}


def format_of(name: str) -> str:
    """The suffix of a file that can take the table."""
    if (suffix := name.rpartition(".")[2].lower()) not in (*_DELIMITERS, "parquet"):
        raise UsageError(f"--errors {public(name)}: end the name in .csv, .tsv or .parquet.")
    return suffix


def table(corpus: Corpus, examined: Mapping[str, Examination], file_format: str) -> bytes:
    """A row for each stretch that is cut wrongly, and for each right word with a wrong tag."""
    rows = []
    for name, (_, text, outcome) in examined.items():
        gold = outcome.gold.corpus if outcome else corpus
        for error in sorted(
            [*text.comparison.cuts(), *text.comparison.tags()], key=lambda e: e.sentence
        ):
            place = gold.sources[error.sentence], gold.sentences[error.sentence].line
            rows.append(
                (public(name), *place, error.kind, error.first, error.second, error.example)
            )
    if file_format == "parquet":
        records = [dict(zip(_COLUMNS.names, row, strict=True)) for row in rows]
        pq.write_table(pa.Table.from_pylist(records, _COLUMNS), file := io.BytesIO())
        return file.getvalue()
    writer = csv.writer(lines := io.StringIO(), delimiter=_DELIMITERS[file_format])
    writer.writerows([_COLUMNS.names, *(map(_no_formula, row) for row in rows)])
    return lines.getvalue().encode("utf-8-sig")  # by which Excel knows the encoding


def _no_formula(cell: object) -> object:
    """A space keeps a spreadsheet from running it, and is in no word."""
    return f" {cell}" if str(cell).startswith(("=", "+", "-", "@")) else cell
