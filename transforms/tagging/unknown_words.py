"""Judging a run's new text by its share of unknown words, which garbled text raises at once."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from cixing.corpus.errors import CixingError
from cixing.corpus.output.manifest import ShardRecord
from cixing.corpus.output.retag.policy import MODEL

log = logging.getLogger(__name__)

_FAR = 0.25  # above the earlier text's share
_FEWEST = 20  # words, for all of a run's new text to be judged
_FEWEST_IN_A_FILE = 500  # for one file among others
_NAMED = 3

Counts = Mapping[str, int]


def share(counted: Iterable[Counts]) -> float | None:
    """The share of unknown words in those of some counts that have it."""
    total = _total(counted)
    return round(total["unknown_words"] / total["words"], 4) if total["words"] else None


def judge(
    tagged: Sequence[ShardRecord], before: Sequence[ShardRecord], model: str, limit: float | None
) -> None:
    """Warn of, or refuse, what a run has `tagged` with a model. `limit` is --max-unknown.

    If no text is new, as when only the model is, all that was tagged is judged.
    """
    texts_before = {shard.stats.content for shard in before}
    new = [shard for shard in tagged if shard.stats.content not in texts_before]
    sources: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for shard in new or tagged:
        sources[shard.source].update(shard.stats.counts)
    shares = {name: part for name in sources if (part := share([sources[name]])) is not None}
    overall = share(sources.values())
    if overall is None:
        return
    if limit is not None and overall > limit:
        raise CixingError(
            f"{overall:.0%} of the new text's words are unknown, more than --max-unknown {limit:g} "
            f"allows, so nothing was committed. {_worst(shares)} Fix them, or raise the limit."
        )
    share_before = share(s.stats.counts for s in before if s.causes.get(MODEL) == model)
    if share_before is None:
        share_before = share(s.stats.counts for s in tagged if s.stats.content in texts_before)
    if share_before is None or not new:
        return
    odd = {name: part for name, part in shares.items() if part > share_before + _FAR}
    if overall <= share_before + _FAR or _total(sources.values())["words"] < _FEWEST:
        odd = {name: odd[name] for name in odd if sources[name]["words"] >= _FEWEST_IN_A_FILE}
    if odd:
        log.warning(
            "Some new text has far more unknown words than the earlier text's %s. %s "
            "Check the encoding and the content.",
            f"{share_before:.0%}",
            _worst(odd),
        )


def _total(counted: Iterable[Counts]) -> Counter[str]:
    total = Counter[str]()
    for counts in counted:
        if "unknown_words" in counts:
            total.update(counts)
    return total


def _worst(shares: Mapping[str, float]) -> str:
    worst = sorted(shares, key=lambda name: (-shares[name], name))[:_NAMED]
    return f"The worst files: {', '.join(f'{name} ({shares[name]:.0%})' for name in worst)}."
