"""The tagging job, which is also the segmenting job and the retag."""

import time
from collections.abc import Callable
from typing import Any

from cixing.corpus import storage
from cixing.corpus.output.layouts.sink import SUMMARY
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import TagCorpus
from cixing.transforms.tagging.output import noting_failure


def tag(make: Callable[[], TagCorpus], output: str, runner: Runner) -> dict[str, Any]:
    """Make the transform, which checks the inputs, and run it. Return its summary."""
    folder = storage.absolute(output)
    began = time.time()
    with noting_failure(folder, "", began):
        transform = make()
    with runner.holding(folder), noting_failure(folder, "", began):
        with runner.pipeline("Tagging" if transform.job.request.tags else "Segmenting") as pipeline:
            pipeline | transform
        return dict(storage.read_json(f"{folder}/{SUMMARY}"))
