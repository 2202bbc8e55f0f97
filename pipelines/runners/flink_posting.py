"""A stage's tasks on their way to Flink's Python processes.

They are stored once, in the journal. Flink carries only a *ticket*, which names them, and their
numbers. The file starts with each task's place, so a worker reads only those that it does. A task
is a pickle, encrypted with a key in the ticket. So those who can read the store see no password in it,
and those who can write there cannot make a worker run anything.
"""

import itertools
import json
import pickle
import struct
import uuid
from collections.abc import Mapping, Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.transforms.stages.steps import Call, perform
from cixing.transforms.stages.tasks import Task

_PLACE = struct.Struct("<QQ")  # a task's start and size


def post(call: Call, tasks: Sequence[Task]) -> str:
    """Store the tasks, and return the ticket."""
    key = AESGCM.generate_key(256)
    records = [
        AESGCM(key).encrypt(_nonce(number), pickle.dumps((call.function, task)), None)
        for number, task in enumerate(tasks)
    ]
    starts = itertools.accumulate(map(len, records), initial=_PLACE.size * len(tasks))
    places = [_PLACE.pack(start, len(own)) for start, own in zip(starts, records, strict=False)]
    url = f"{call.journal}/{uuid.uuid4().hex}.tasks"
    storage.write_bytes(url, b"".join(places + records))
    return json.dumps([call.release, call.journal, url, key.hex()])


def do_posted(ticket: str, number: int) -> Mapping[str, int]:
    """Do one of them, and return what it counted."""
    release, journal, url, key = json.loads(ticket)
    return perform(Call(release, journal, None, pickle.dumps(_do)), url, key, number)


def _nonce(number: int) -> bytes:
    """A key serves one stage, so a task's number is never used twice with it."""
    return number.to_bytes(12)


def _do(url: str, key: str, number: int) -> Mapping[str, int]:
    place = storage.read_range(url, number * _PLACE.size, _PLACE.size)
    start, size = _PLACE.unpack(place.ljust(_PLACE.size))
    record = storage.read_range(url, start, size) if max(start, size) < 1 << 40 else b""
    try:
        pickled = AESGCM(bytes.fromhex(key)).decrypt(_nonce(number), record, None)
    except InvalidTag:
        raise CixingError(f"{url} was changed by another program. Run the job again.") from None
    function, task = pickle.loads(pickled)
    return pickle.loads(function)(task)
