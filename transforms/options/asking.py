"""The options that say what is asked of a model."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from cixing.models.columns.kinds import COLUMNS
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.transforms.options.flags import Flag, Switches
from cixing.transforms.options.reading import Presegmented

if TYPE_CHECKING:
    from cixing.models.request import Request

_MODEL = "The model's folder or URL, `general` or `built-in`."
Model = Annotated[str, Flag(_MODEL, "MODEL")]
OutputsModel = Annotated[
    str | None,
    Flag(
        "The model's folder or URL, `general` or `built-in`.",
        "MODEL",
        usual=f"the output's, or {DEFAULT_MODEL}",
    ),
]
Unsure = Annotated[
    float | None,
    Flag(
        "Ask the parsers about sentences in which some tag is less probable than this; 1 asks "
        "about all.",
        "P",
        least=0,
        most=1,
        usual="0.8, or what the model was trained with",
    ),
]


def _further_columns() -> dict[str, str]:
    return {name: text for name, (_, text) in COLUMNS.items() if name != "confidence"}


@dataclass(frozen=True, kw_only=True)
class Dictionary:
    """The user's own words."""

    user_dict: Annotated[
        tuple[str, ...],
        Flag(
            "A word list, such as jieba's or HanLP's, with or without tags. Repeatable.",
            "FILE",
            words=True,
        ),
    ] = ()
    user_dict_mode: Annotated[
        str | None,
        Flag(
            "prefer: the model weighs each entry. force: an entry is a word wherever it stands.",
            choices=("prefer", "force"),
            usual="prefer",
        ),
    ] = None

    @property
    def request(self) -> "Request":
        from cixing.models.request import Request

        return Request(tags=False).with_dictionary(self.user_dict or None, self.user_dict_mode)


@dataclass(frozen=True, kw_only=True)
class Segmenting(Dictionary):
    """What is asked of a model that cuts words."""

    columns: Annotated[tuple[str, ...], Switches(_further_columns)] = ()

    @property
    def request(self) -> "Request":
        return replace(super().request, columns=self.columns)


@dataclass(frozen=True, kw_only=True)
class Annotating(Segmenting):
    """And of one that tags them."""

    confidence: Annotated[bool, Flag(COLUMNS["confidence"][1])] = False
    trees: Annotated[bool, Flag("Give each sentence's tree. Needs a parser.")] = False

    @property
    def request(self) -> "Request":
        return replace(super().request, tags=True, confidence=self.confidence, trees=self.trees)


@dataclass(frozen=True, kw_only=True)
class Tagging(Annotating):
    """The same for a finished model. In `cixing run`, training settles these two."""

    presegmented: Presegmented = False
    unsure: Unsure = None

    @property
    def request(self) -> "Request":
        return replace(super().request, presegmented=self.presegmented, unsure=self.unsure)
