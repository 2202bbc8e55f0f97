"""The two stages of a count."""

from collections.abc import Sequence

from cixing.corpus import storage
from cixing.corpus.raw.shard import Shard
from cixing.pipelines.runner import Runner
from cixing.transforms import rejects
from cixing.transforms.counting import Counter, Tallies


def count(
    runner: Runner,
    what: str,
    shards: Sequence[Shard],
    counter: Counter,
    folder: str,
    rejected: str,
    max_rejected: float,
) -> Tallies:
    """Count the shards into `folder`. Records that cannot be read go to the table `rejected`."""
    tallies = Tallies.of(folder, shards)
    if not storage.list_files(folder):
        storage.clear(rejected)
    runner.run(f"Counting {what}", tallies.counting(shards, counter, rejected))
    receipts = [storage.read_json(url) for url in tallies.receipts]
    rejects.review(receipts, max_rejected, rejected)
    runs = {
        name: [run for r in receipts for run in r["runs"][name]] for name in receipts[0]["runs"]
    }
    runner.run(f"Merging {what}", tallies.merging(runs))
    storage.clear(f"{folder}/runs")
    return tallies
