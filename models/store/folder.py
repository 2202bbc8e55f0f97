"""A model folder while a job adds parts to it."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import rejects
from cixing.corpus.storage import locks
from cixing.corpus.storage.folders import require_ours, visible_files
from cixing.models.store import manifest, parts
from cixing.models.store.manifest import Manifest, part_folder

_WORK = "_work"
_OURS = (
    rf"{manifest.NAME}|parts/[\w-]+-[0-9a-f]{{16}}/.*|({_WORK}|{rejects.FOLDER})/.*|{locks.NAME}.*"
)


class ModelFolder:
    """Refuses a folder that is not ours. An earlier model there stays whole until `commit`."""

    def __init__(self, output: storage.PathLike) -> None:
        self.model = storage.absolute(output)
        self.rejected = f"{self.model}/{rejects.FOLDER}"
        self.work = f"{self.model}/{_WORK}"
        present = visible_files(self.model)
        require_ours(self.model, _OURS, present)
        if manifest.NAME in present:
            Manifest.read(self.model)

    def require_other_than(self, model: str) -> None:
        """Refuse to write a model into the folder of the one that it comes from."""
        if model == self.model:
            raise CixingError(
                f"{model} holds the model, which would be lost. Choose another --output."
            )

    def has(self, part: str) -> bool:
        """Whether a part is finished."""
        return storage.exists(parts.marker(part_folder(self.model, part)))

    def store(self, name: str, part: Any, compress: bool = False) -> str:
        """Keep a part that is at hand."""
        if not self.has(name):
            parts.save_part(part_folder(self.model, name), part, compress)
        return name

    def copy(self, model: str, names: Sequence[str]) -> None:
        """Take over some parts of another model. Each one's index comes last."""
        for name in (name for name in names if not self.has(name)):
            source = part_folder(model, name)
            for file in sorted(storage.list_files(source), key=parts.INDEX.__eq__):
                content = storage.read_bytes(f"{source}/{file}")
                storage.write_bytes(f"{part_folder(self.model, name)}/{file}", content)

    def commit(self, built: Manifest) -> Manifest:
        """Make this the model, and clear away all else. It takes the holder of the commit's lock."""
        built.write(self.model)
        kept = tuple(f"parts/{part}/" for part in built.checksums)
        present = storage.list_files(self.model)
        stale = [
            name
            for name in present
            if name.startswith("parts/") and not name.startswith(kept) and "/." not in name
        ]
        storage.remove(self.model, stale + list(filter(storage.is_unfinished, present)))
        storage.clear(self.work)
        return built
