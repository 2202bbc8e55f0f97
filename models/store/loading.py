"""From a manifest to the components that it names."""

import os
from typing import TypeVar

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.analyser import Analyser
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.files import ClassFile
from cixing.models.ensemble.bagging import MemberId
from cixing.models.ensemble.panels import Ensemble
from cixing.models.ensemble.vote import Vote
from cixing.models.store import parts
from cixing.models.store.built_in import folder_of, model_url, name_of
from cixing.models.store.manifest import NAME, Manifest, part_folder
from cixing.models.taggers.interface import Member
from cixing.models.taggers.kinds import KINDS, SEGMENTERS
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.vocabulary import Vocabulary

Part = TypeVar("Part")


def open_analyser(path: storage.PathLike) -> Analyser:
    """The components of the model in a folder."""
    model = folder_of(model_url(path))
    return assemble(model, Manifest.read(model))


def earlier_classes(
    location: storage.PathLike, alphabet: Alphabet, encoding: str | None = None
) -> WordClasses:
    """The classes in a class file, or those of a model."""
    url = folder_of(model_url(location))
    if not storage.exists(f"{url}/{NAME}"):
        return ClassFile.read(os.fspath(location), encoding).folded(alphabet)
    part = Manifest.read(url).classes
    if part is None:
        raise CixingError(f"{url} has no word classes. Name a model that was trained with --raw.")
    return parts.load_part(part_folder(url, part), WordClasses)


def assemble(model: str, manifest: Manifest) -> Analyser:
    """Load and check the parts of a model."""

    def read(part: str, kind: type[Part]) -> Part:
        return parts.load_part(part_folder(model, part), kind, manifest.checksums[part])

    segmenter_kind, segmenter_part = manifest.segmenter
    unknown = {kind for kind, *_ in manifest.members} - KINDS.keys()
    unknown |= {segmenter_kind} - SEGMENTERS.keys()
    if unknown:
        raise CixingError(
            f"{model} has a {min(unknown)!r}, which this cixing lacks. Upgrade cixing."
        )
    segmenter = read(segmenter_part, SEGMENTERS[segmenter_kind])
    members: dict[MemberId, Member] = {}
    for kind, number, bagged, part in manifest.members:
        joint = part == segmenter_part and isinstance(segmenter, Member)
        members[MemberId(kind, number, bagged)] = segmenter if joint else read(part, KINDS[kind])  # type: ignore[assignment]
    return Analyser(
        name_of(model),
        read(manifest.vocabulary, Vocabulary),
        read(manifest.classes, WordClasses) if manifest.classes else WordClasses.none(),
        segmenter,
        Ensemble(members, Vote(**manifest.vote)),
    )
