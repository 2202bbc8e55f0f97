"""The entry of a log for the two commits that `deltalake` 1.7 gets wrong, without saying so.

It keeps a table's old partition columns when it is given new ones. And it spells anew the path of a
file that it removes, so one that Spark wrote under `city=北京/` would stay in the table.
"""

import json
import re
import time
import urllib.parse
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from cixing.corpus.errors import CixingError

Action = dict[str, dict[str, Any]]  # one line of an entry, as Delta's protocol has it

# Those that ask nothing more of a commit that adds and removes whole files.
_PLAIN_FEATURES = {
    *("appendOnly", "invariants", "checkConstraints", "changeDataFeed", "generatedColumns"),
    *("columnMapping", "deletionVectors", "timestampNtz", "domainMetadata", "v2Checkpoint"),
    "vacuumProtocolCheck",
}


def spelling(path: str) -> str:
    """A file's path as a log has it."""
    return urllib.parse.quote(path, safe="/=")


def is_spelt_plainly(logged: str) -> bool:
    """Whether `deltalake` would spell a log's path the same."""
    is_plain = re.fullmatch(r"[A-Za-z0-9/=._%-]+", logged) is not None
    return is_plain and spelling(urllib.parse.unquote(logged)) == logged


def require_plain_table(folder: str, table: Any) -> None:
    features = sorted(set(table.protocol().writer_features or ()) - _PLAIN_FEATURES)
    if table.metadata().configuration.get("delta.appendOnly") == "true":
        features = ["appendOnly"]
    if features:
        raise CixingError(
            f"{folder} has the Delta feature {features[0]}, with which cixing cannot make this "
            "commit. Drop the feature, or tag into a new folder."
        )


def with_columns(table: Any, schema: Any, partition_by: Sequence[str]) -> Action:
    """The table's own metadata, with other columns."""
    metadata = table.metadata()
    return {
        "metaData": {
            **{
                key: getattr(metadata, key)
                for key in ("id", "name", "description", "configuration")
            },
            "format": {"provider": "parquet", "options": {}},
            "schemaString": schema.to_json(),
            "partitionColumns": list(partition_by),
            "createdTime": metadata.created_time,
        }
    }


def entry(actions: Sequence[Action], information: Mapping[str, Any]) -> bytes:
    first = {"commitInfo": {"timestamp": now(), "operation": "WRITE", **information}}
    return "".join(json.dumps(action) + "\n" for action in [first, *actions]).encode()


def now() -> int:
    """In milliseconds."""
    return int(time.time() * 1000)


def needed_for(version: int, names: Collection[str]) -> list[str]:
    """Of the files of a log, the latest whole checkpoint up to a version, and the commits since."""
    numbered = {name: int(name[:20]) for name in names if re.match(r"\d{20}\.", name)}
    pieces = Counter(number for name, number in numbered.items() if ".checkpoint." in name)
    start = -1
    for name, number in numbered.items():
        whole = re.search(r"\.checkpoint\.(\d{10}\.(\d{10})\.)?", name)
        if whole and number <= version and pieces[number] >= int(whole[2] or 1):
            start = max(start, number)
    own = [name for name, number in numbered.items() if start <= number <= version]
    sidecars = [name for name in names if name.startswith("_sidecars/")]
    return [name for name in own if not name.endswith(".crc")] + sidecars
