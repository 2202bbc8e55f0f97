"""The manifest, which says which parts make up a model.

    MODEL/manifest.json
    MODEL/parts/<name>-<key>/…     see `parts`; the key is a digest of the inputs and settings

Training only ever adds parts, then replaces the manifest, then deletes the parts that it no longer
names. A folder therefore holds a whole model at every moment after its first.
"""

from dataclasses import asdict, dataclass, field
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage import digests
from cixing.corpus.versions import require_version
from cixing.models.store.built_in import name_like

FORMAT = "cixing-model"
FORMAT_VERSION = 3
NAME = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    """Parts are named by their folders under `parts/`."""

    vocabulary: str
    segmenter: tuple[str, str]  # kind and part
    classes: str | None
    members: list[tuple[str, int, bool, str]]  # a `MemberId` and its part
    vote: dict[str, Any]
    checksums: dict[str, str]  # of every part that the folder keeps
    settings: dict[str, Any]
    data: dict[str, Any]  # fingerprints of the inputs
    scores: dict[str, Any] = field(default_factory=dict)  # on the development data

    @property
    def fingerprint(self) -> str:
        """Equal for two models if they tag alike, wherever and whenever they were trained."""
        parts = [self.vocabulary, self.segmenter[1], self.classes, *(m[-1] for m in self.members)]
        member_ids = [member[:-1] for member in self.members]
        return digests.digest(
            [self.checksums.get(part or "") for part in parts], member_ids, self.vote
        )

    @property
    def is_compact(self) -> bool:
        """Whether its arrays are compressed, as those of a model that is adapted from it will be."""
        return bool(self.settings.get("compact"))

    def write(self, model: str) -> None:
        """Make this the model in the folder."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "fingerprint": self.fingerprint}
        storage.write_json(f"{model}/{NAME}", head | asdict(self))

    @classmethod
    def read(cls, model: str) -> "Manifest":
        """The manifest in a folder."""
        url = f"{model}/{NAME}"
        stored = storage.read_json(url)
        if not isinstance(stored, dict) or stored.pop("format", None) != FORMAT:
            nested = storage.exists(f"{model}/model/{NAME}")
            meant = f"{model}/model" if nested else name_like(model)
            fix = f"Did you mean {meant}?" if meant else "`cixing train` makes one."
            raise CixingError(f"{model} is not a cixing model: it has no {NAME} of ours. {fix}")
        require_version(url, stored.pop("format_version", None), FORMAT_VERSION)
        fingerprint = stored.pop("fingerprint", None)
        try:
            manifest = cls(**stored)
            if manifest.fingerprint == fingerprint:
                return manifest
        except (TypeError, LookupError, AttributeError):
            pass
        raise CixingError(
            f"{url} is damaged. Copy the model again, or delete it and train it again."
        )


def part_folder(model: str, part: str) -> str:
    """Where a part is kept."""
    return f"{model}/parts/{part}"
