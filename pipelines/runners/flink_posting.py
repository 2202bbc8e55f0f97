"""A stage's tasks on their way to Flink's Python processes.

They are stored once, in the journal. Flink carries only a *ticket*, which names them, and their
numbers. The file starts with each task's place, so a worker reads only those that it does. A task
is a pickle, signed with a key in the ticket, so a worker runs only what the submitter wrote, whoever
else can write to the store.
"""

import hmac
import itertools
import json
import pickle
import secrets
import struct
import uuid
from collections.abc import Mapping, Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.transforms.stages.steps import Call, perform
from cixing.transforms.stages.tasks import Task

_PLACE = struct.Struct("<QQ32s")  # a task's start, size and signature


def post(call: Call, tasks: Sequence[Task]) -> str:
    """Store the tasks, and return the ticket."""
    key = secrets.token_hex()
    records = [pickle.dumps((call.function, task)) for task in tasks]
    starts = itertools.accumulate(map(len, records), initial=_PLACE.size * len(tasks))
    places = [
        _PLACE.pack(start, len(record), _signature(key, number, record))
        for number, (start, record) in enumerate(zip(starts, records, strict=False))
    ]
    url = f"{call.journal}/{uuid.uuid4().hex}.tasks"
    storage.write_bytes(url, b"".join(places + records))
    return json.dumps([call.release, call.journal, url, key])


def do_posted(ticket: str, number: int) -> Mapping[str, int]:
    """Do one of them, and return what it counted."""
    release, journal, url, key = json.loads(ticket)
    return perform(Call(release, journal, None, pickle.dumps(_do)), url, key, number)


def _signature(key: str, number: int, record: bytes) -> bytes:
    return hmac.digest(f"{key} {number}".encode(), record, "sha256")


def _do(url: str, key: str, number: int) -> Mapping[str, int]:
    place = storage.read_range(url, number * _PLACE.size, _PLACE.size)
    start, size, signature = _PLACE.unpack(place.ljust(_PLACE.size))
    record = storage.read_range(url, start, size) if max(start, size) < 1 << 40 else b""
    if not hmac.compare_digest(signature, _signature(key, number, record)):
        raise CixingError(f"{url} was changed by another program. Run the job again.")
    function, task = pickle.loads(record)
    return pickle.loads(function)(task)
