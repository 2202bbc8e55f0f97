"""The Python interface to a trained model."""

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.texts import Texts, batches_of
from cixing.models.analyser import Analyser, Request
from cixing.models.store.loading import assemble
from cixing.models.store.manifest import Manifest
from cixing.models.store.once import once
from cixing.models.text.dictionary import UserDictionary


class Model:
    """A trained model. Get one from `load`; threads may share it."""

    def __init__(self, path: str, manifest: Manifest) -> None:
        self._manifest = manifest
        self._analyser = assemble(path, manifest)
        self._prepared = once(self._prepare, kept=4)

    def _prepare(self, request: Request, _version: object) -> UserDictionary | None:
        return self._analyser.prepare(request)

    @property
    def tags(self) -> tuple[str, ...]:
        """The tag set, the most frequent tag first."""
        return self._analyser.vocabulary.tags

    @property
    def fingerprint(self) -> str:
        """What the metadata of this model's output calls it."""
        return self._manifest.fingerprint

    def tag(
        self,
        texts: Texts,
        *,
        presegmented: bool = False,
        confidence: bool = False,
        trees: bool = False,
        user_dict: storage.PathLike | None = None,
    ) -> pa.Table:
        """Tag documents, giving one row a sentence with the columns of `cixing tag`.

        `texts` is a string, strings, an Arrow array, or a table with a `text` column whose other
        columns are carried through. `position` is the text's index unless the table has its own.
        The options are those of `cixing tag`.
        """
        return self._run(
            texts, Request(True, presegmented, confidence, trees, None, _url(user_dict))
        )

    def segment(self, texts: Texts, *, user_dict: storage.PathLike | None = None) -> pa.Table:
        """The rows of `tag` without `tags`."""
        return self._run(texts, Request(tags=False, user_dict=_url(user_dict)))

    def _run(self, texts: Texts, request: Request) -> pa.Table:
        analyser, dictionary = ready(self, request)
        return pa.concat_tables(analyser.table(b, request, dictionary) for b in batches_of(texts))


def _url(path: storage.PathLike | None) -> str | None:
    return None if path is None else storage.absolute(path)


def load(path: storage.PathLike) -> Model:
    """Open the model in a folder or at an fsspec URL."""
    url = storage.absolute(path)
    return Model(url, Manifest.read(url))


def ready(model: Model, request: Request) -> tuple[Analyser, UserDictionary | None]:
    """A model's workings, and the request's dictionary, which is read again only if it changed."""
    version = tuple(storage.find_inputs([request.user_dict])) if request.user_dict else None
    return model._analyser, model._prepared(request, version)


@once
def load_once(url: str, fingerprint: str) -> Model:
    """The model that a job was planned with, shared by all the threads of a process."""
    model = load(url)
    if model.fingerprint != fingerprint:
        raise CixingError(f"{url} was replaced while the job ran. Run the job again.")
    return model
