"""The model of a run that names none: the output's own, or for a new output the default."""

from cixing.corpus.errors import CixingError
from cixing.corpus.output import parquet
from cixing.corpus.output.files import of_rows
from cixing.corpus.output.manifest import Manifest
from cixing.corpus.output.retag.policy import MODEL
from cixing.models.model import PinnedModel, name_of_ready_model
from cixing.models.store.built_in import NAMES


def earlier_model(folder: str, manifest: Manifest) -> PinnedModel:
    """Any doubt is an error: another model would rewrite every row, perhaps in another tag set."""
    files = [file for file in of_rows(manifest.files) if file.spans]
    if manifest.model in NAMES:
        return PinnedModel.ready_made(manifest.model)
    if not (files or manifest.model):
        return PinnedModel.of(None)
    fingerprints = {record.causes.get(MODEL) for record in manifest.shards} - {None}
    fingerprints = fingerprints or {parquet.model_of(file.schema) for file in files} - {None}
    if manifest.model:
        return _unchanged(folder, manifest.model, fingerprints)
    name, *others = set(map(name_of_ready_model, fingerprints)) or {None}
    if name and not others:
        return PinnedModel.ready_made(name)
    known = f"the model {min(map(str, fingerprints))}" if fingerprints else "a model"
    raise CixingError(
        f"{folder} was tagged with {known}, and does not say where that is. Name it with --model. "
        "Another model tags every row again."
    )


def _unchanged(folder: str, url: str, fingerprints: set[str | None]) -> PinnedModel:
    try:
        model = PinnedModel.of(url)
    except CixingError as error:
        if isinstance(error, OSError):
            raise
        raise CixingError(
            f"{folder} was tagged with {url}, which no longer opens. Name a model with --model."
        ) from None
    if fingerprints - {model.fingerprint}:
        raise CixingError(
            f"{folder} was tagged with {url}, which has been replaced since. "
            "Name it with --model to tag every row again."
        )
    return model
