"""Showing what has changed: in an output, or between two models."""

import json as json_format
from collections.abc import Mapping, Sequence
from typing import Any

from cixing.models.store import built_in
from cixing.pipelines.cli.display import AsJson, Options, aligned

_SIGNS = {"added": "+", "changed": "~", "removed": "-"}


def history(runs: Sequence[Mapping[str, Any]], options: Options, json: AsJson = False) -> None:
    """A line for each run."""
    if json:
        return print(json_format.dumps(runs, indent=1, ensure_ascii=False))
    if not runs:
        return print("No run is on record yet. The next one will be.")
    rows = [_cells(run) for run in runs]
    shown = [name for name in rows[0] if any(row[name] for row in rows)]
    aligned([shown, *([row[name] or "-" for name in shown] for row in rows)])


def _cells(run: Mapping[str, Any]) -> dict[str, str]:
    def signed(counts: Mapping[str, int]) -> str:
        return " ".join(f"{sign}{counts[kind]:,}" for kind, sign in _SIGNS.items() if counts[kind])

    unknown = run.get("unknown_word_share")
    return {
        "run": str(run["run"]),
        "version": "" if run["version"] is None else str(run["version"]),
        "started": run["started"],
        "action": f"back to {run['restores']}" if "restores" in run else run["action"],
        "model": (run["model_name"] if run.get("model_name") in built_in.NAMES else run["model"])
        or "",
        "inputs": signed(run["inputs"]) or "-",
        "partitions": signed(run["partitions"]),
        "rows": f"{run['rows']:,} ({run['rows_added']:+,})",
        "rejects": f"{run['rejected']:,}",
        "unknown": "" if unknown is None else f"{unknown:.1%}",
        "reason": run.get("reason", ""),
    }


def rollback(run: Mapping[str, Any], options: Options) -> None:
    """The version that a rollback made."""
    print(f"Version {run['version']} has the rows of version {run['restores']} ({run['rows']:,}).")


def diff(result: Mapping[str, Any], options: Options, json: AsJson = False) -> None:
    """The agreement, and the commonest changes."""
    if json:
        return print(json_format.dumps(result, indent=1, ensure_ascii=False))
    size = result["characters"]
    print(f"On {size:,} characters, the cuts agree to a word F of {result['cut_agreement']:.2f}.")
    if result["tag_agreement"] is not None:
        print(f"Of the words that both have, {result['tag_agreement']:.2f}% have the same tag.")
    for title, changes in ("cuts", result["changed_cuts"]), ("tags", result["changed_tags"]):
        if changes:
            print(f"\nThe commonest changed {title}:")
            aligned([[f"{c['count']:,}", c["old"], "→", c["new"], c["example"]] for c in changes])
