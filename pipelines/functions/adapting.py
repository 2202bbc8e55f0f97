"""The jobs that lead from a ready model to one's own."""

from typing import Annotated

from cixing.corpus.errors import UsageError
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.pipelines.functions.declaring import Running, Summary, job
from cixing.transforms.options.asking import Model
from cixing.transforms.options.flags import FILES, Flag
from cixing.transforms.options.reading import Inputs, Labelled, RawReading, Reading, Sample
from cixing.transforms.options.training import Compact, NewModel, Seed

_Fixes = Annotated[
    tuple[str, ...], Flag(f"Corrected sentences, with or without tags. {FILES}", "FILE")
]
_Text = Annotated[tuple[str, ...], Flag(f"Raw text, whose words it learns. {FILES}", "GLOB")]
_Dev = Annotated[tuple[str, ...], Flag("Held-out labelled text, to score both models on.", "FILE")]
_Chosen = Annotated[str | None, Flag("Gets the sentences, as word/TAG lines.", "FILE")]
_Sentences = Annotated[int, Flag("How many to choose.", "N", least=1)]
_Words = Annotated[
    str | None, Flag("Gets the words that `adapt --raw` learns, as a dictionary.", "FILE")
]
_Force = Annotated[bool, Flag("Overwrite those files, with any corrections in them.")]


@job
def adapt(
    *,
    output: NewModel,
    model: Model = DEFAULT_MODEL,
    raw: _Text = (),
    train: _Fixes = (),
    dev: _Dev = (),
    seed: Seed = None,
    compact: Compact = False,
    labelled: Labelled,
    reading: RawReading,
    running: Running,
) -> Summary:
    """Teach a model the words of your text, or your corrections. It needs none of its own corpus.

    Return what `train` does.
    """
    from cixing.pipelines.jobs.adapt import adapt
    from cixing.pipelines.jobs.train import Data, summary_of

    if not (raw or train):
        raise UsageError("adapt needs --raw, --train, or both.")
    runner = running.start()
    data = Data(train, dev, raw, labelled, reading)
    return summary_of(output, adapt(model, data, output, seed, compact, runner), runner)


@job
def review(
    *,
    input: Inputs,
    output: _Chosen = None,
    model: Model = DEFAULT_MODEL,
    sentences: _Sentences = 100,
    words: _Words = None,
    sample: Sample = 5_000_000,
    force: _Force = False,
    reading: Reading,
) -> Summary:
    """Choose the sentences of a text that are most worth correcting, and list its new words.

    Return how many of each were written.
    """
    from cixing.pipelines.jobs.review import review

    if output is None and words is None:
        raise UsageError("review needs --output, --words, or both.")
    return review(model, input, reading, sample, sentences, output, words, force)
