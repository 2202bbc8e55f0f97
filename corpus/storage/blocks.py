"""Files of Arrow tables, each of which can be read alone."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import pyarrow as pa

from cixing.corpus import storage

_COMPRESSING = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
_READING = pa.ipc.IpcReadOptions(use_threads=False)


@contextlib.contextmanager
def writer(
    url: str, schema: pa.Schema, compress: bool = True
) -> Iterator[Callable[[Sequence[pa.Table]], None]]:
    """A function that adds tables to a new file."""
    options = _COMPRESSING if compress else None
    with storage.writing(url) as stream, pa.ipc.new_file(stream, schema, options=options) as file:

        def add(tables: Sequence[pa.Table]) -> None:
            for table in tables:
                columns = [column.combine_chunks() for column in table.columns]
                file.write(pa.record_batch(columns, schema=schema))

        yield add


def write_blocks(url: str, tables: Sequence[pa.Table], compress: bool = True) -> None:
    """Write such a file at once."""
    with writer(url, tables[0].schema, compress) as add:
        add(tables)


def read_blocks(url: str, first: int, step: int) -> Iterator[pa.Table]:
    """The tables numbered `first`, `first + step` and so on."""
    with storage.open_file(url, read_ahead=False) as stream:
        file = pa.ipc.open_file(stream, options=_READING)
        for number in range(first, file.num_record_batches, step):
            yield pa.table(file.get_batch(number))


def read_block(url: str, number: int) -> pa.Table:
    (table,) = read_blocks(url, number, 1 << 62)
    return table
