"""The Python interface to a trained model."""

import collections
import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, overload

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.texts import Texts, batches_of, is_one_text, text_batches
from cixing.corpus.storage.inputs import find_one
from cixing.corpus.urls import public
from cixing.models.analyser import Analyser
from cixing.models.request import Request, WordList
from cixing.models.segmentation.forcing import warn_of_broken_words
from cixing.models.store.built_in import EARLIER_EDITIONS, NAMES, folder_of, model_url
from cixing.models.store.loading import assemble
from cixing.models.store.manifest import Manifest
from cixing.models.store.once import once
from cixing.models.text.dictionary import UserDictionary

Pairs = list[tuple[str, str]]

_WORDS, _TAGS = Request(tags=False), Request()


class Model:
    """A trained model. Get one from `load`; threads may share it."""

    def __init__(self, path: str, manifest: Manifest) -> None:
        self._path = path
        self._manifest = manifest
        self._analyser = assemble(folder_of(path), manifest)
        # It must not hold this object, or the model's memory would wait for the garbage collector.
        self._prepared = once(functools.partial(_prepare, self._analyser), kept=4)

    def __reduce__(self) -> tuple[Any, ...]:
        """A model is pickled as its path, and loaded once in each process that receives it."""
        return load_once, (self._path, self.fingerprint)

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
        user_dict: WordList = None,
        user_dict_mode: str | None = None,
        **columns: bool,
    ) -> pa.Table:
        """Tag documents, giving one row a sentence with the columns of `cixing tag`.

        `texts` is a string, an Arrow array, a table or data frame with a `text` column, or a list
        of strings, (id, text) pairs, dicts or named tuples. Other fields are carried through.
        `position` is the text's index unless it has its own. The options are those of `cixing tag`.
        """
        request = Request(True, presegmented, confidence, trees).with_columns(columns)
        return rows_of(self, texts, request.with_dictionary(user_dict, user_dict_mode))

    def segment(
        self,
        texts: Texts,
        *,
        user_dict: WordList = None,
        user_dict_mode: str | None = None,
        word_confidence: bool = False,
    ) -> pa.Table:
        """The rows of `tag` without `tags`."""
        request = Request(tags=False).with_columns({"word_confidence": word_confidence})
        return rows_of(self, texts, request.with_dictionary(user_dict, user_dict_mode))

    @overload
    def cut(self, texts: str, **dictionary: Any) -> list[str]: ...
    @overload
    def cut(self, texts: Iterable[Any], **dictionary: Any) -> list[list[str]]: ...
    def cut(self, texts: Texts, **dictionary: Any) -> list[Any]:
        """A text's words; or for many texts, a list for each. White space is in no word.

        It takes what `segment` does. A text that is empty or missing has no words.
        """
        words, _ = by_text(self, texts, _with_dictionary(_WORDS, **dictionary))
        return words[0] if is_one_text(texts) else words

    @overload
    def pos(self, texts: str, **dictionary: Any) -> Pairs: ...
    @overload
    def pos(self, texts: Iterable[Any], **dictionary: Any) -> list[Pairs]: ...
    def pos(self, texts: Texts, **dictionary: Any) -> list[Any]:
        """The same with (word, tag) pairs."""
        words, tags = by_text(self, texts, _with_dictionary(_TAGS, **dictionary))
        found = [list(zip(*own, strict=True)) for own in zip(words, tags, strict=True)]
        return found[0] if is_one_text(texts) else found


def _with_dictionary(
    request: Request, user_dict: WordList = None, user_dict_mode: str | None = None
) -> Request:
    return request.with_dictionary(user_dict, user_dict_mode)


def by_text(
    model: Model, texts: Texts, request: Request
) -> tuple[list[list[str]], list[list[str]]]:
    """Each text's words, and their tags if they are asked for."""
    analyser, dictionary = ready(model, request)
    notes: collections.Counter[str] = collections.Counter()
    names = analyser.tag_names(dictionary)
    words: list[list[str]] = []
    tags: list[list[str]] = []
    for documents in text_batches(texts):
        found = analyser.analyse(documents, request, dictionary, notes)
        own = found.text.words_as_strings(found.words)
        spans = list(itertools.pairwise(found.words.searchsorted(found.text.documents).tolist()))
        words += [own[start:end] for start, end in spans]
        if found.tags is not None:
            named = [names[tag] for tag in found.tags.tolist()]
            tags += [named[start:end] for start, end in spans]
    warn_of_broken_words(notes)
    return words, tags


def rows_of(model: Model, texts: Texts, request: Request) -> pa.Table:
    """What `Model.tag` and `Model.segment` return, for any request."""
    analyser, dictionary = ready(model, request)
    notes = collections.Counter[str]()
    batches = (analyser.tables(b, request, dictionary, notes) for b in batches_of(texts))
    first, *others = itertools.chain.from_iterable(batches)
    warn_of_broken_words(notes)
    return pa.concat_tables([first, *others]) if others else first


def _prepare(analyser: Analyser, request: Request, _versions: object) -> UserDictionary | None:
    return analyser.prepare(request)


def load(path: storage.PathLike | None = None) -> Model:
    """Open the model in a folder or at an fsspec URL; without one, `general`.

    The names "general" and "built-in" stand for the two models that ship.
    """
    url = model_url(path)
    return Model(url, Manifest.read(folder_of(url)))


def ready(model: Model, request: Request) -> tuple[Analyser, UserDictionary | None]:
    """A model's workings, and the request's dictionary, which is read again only if it changed."""
    unpinned = () if request.user_dict_digest else request.dictionary_files
    return model._analyser, model._prepared(request, tuple(map(find_one, unpinned)))


def pinned(request: Request) -> Request:
    """The request for a job: its workers refuse any dictionary but the one that is there now."""
    return replace(request, user_dict_digest=request.read_dictionaries()[1])


@dataclass(frozen=True)
class PinnedModel:
    """A model as a job names it to its workers, which refuse any other in its place."""

    url: str
    fingerprint: str

    @classmethod
    def of(cls, model: "Model | storage.PathLike | None") -> "PinnedModel":
        """The model as it is now."""
        if isinstance(model, Model):
            return cls(model._path, model.fingerprint)
        url = model_url(model)
        return cls(url, Manifest.read(folder_of(url)).fingerprint)

    @classmethod
    def ready_made(cls, name: str) -> "PinnedModel":
        """One of those that ship, whatever folders the user has."""
        return cls(name, Manifest.read(folder_of(name)).fingerprint)

    @property
    def name(self) -> str:
        """As others may see it: a ready model's name, or a URL."""
        return self.url if self.url in NAMES else public(self.url)

    def ready(self, request: Request) -> tuple[Analyser, UserDictionary | None]:
        """See `ready`. What the model cannot do is an error."""
        return ready(load_once(self.url, self.fingerprint), request)


def name_of_ready_model(fingerprint: str | None) -> str | None:
    """That of the one that ships, or once did, with this fingerprint."""
    names = {PinnedModel.ready_made(name).fingerprint: name for name in NAMES}
    return (EARLIER_EDITIONS | names).get(fingerprint or "")


@once
def load_once(url: str, fingerprint: str) -> Model:
    """The model that a job was planned with, shared by all the threads of a process."""
    model = Model(url, Manifest.read(folder_of(url)))
    if model.fingerprint != fingerprint:
        raise CixingError(f"{url} was replaced while the job ran. Run the job again.")
    return model
