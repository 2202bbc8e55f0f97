"""The whole job: train, then tag the raw text."""

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.settings import Settings
from cixing.models.store.manifest import Manifest
from cixing.pipelines.output import Output
from cixing.pipelines.runner import Runner
from cixing.pipelines.tag import Options, Summary, TagJob
from cixing.pipelines.train import Inputs, train
from cixing.transforms.training import Source


def run(
    inputs: Inputs, output: str, settings: Settings, runner: Runner
) -> tuple[Manifest, Summary]:
    """Leave `model/` and `tagged/` in a folder."""
    folder = storage.absolute(output)
    Output(f"{folder}/tagged")  # what would stop the tagging stops the job now
    corpus = Source.find(inputs.train, inputs.labelling).read()
    if not corpus.having("tags").sentences:
        raise CixingError(
            f"{corpus.sources[0]} has words but no tags. Give a tagged corpus, or use "
            "`cixing train` and `cixing segment`."
        )
    manifest = train(inputs, f"{folder}/model", settings, runner)
    options = Options(reading=inputs.reading, max_rejected=inputs.max_rejected)
    return manifest, TagJob(f"{folder}/model", inputs.raw, f"{folder}/tagged", options).run(runner)
