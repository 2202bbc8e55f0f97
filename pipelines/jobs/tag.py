"""The tagging job, which is also the segmenting job and the retag."""

from typing import Any

from cixing.corpus import storage
from cixing.corpus.output.sink import SUMMARY
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import TagCorpus


def tag(transform: TagCorpus, runner: Runner) -> dict[str, Any]:
    """Run the transform, and return its summary."""
    folder = transform.job.output.folder
    with runner.holding(folder):
        with runner.pipeline("Tagging" if transform.job.request.tags else "Segmenting") as pipeline:
            pipeline | transform
        return dict(storage.read_json(f"{folder}/{SUMMARY}"))
