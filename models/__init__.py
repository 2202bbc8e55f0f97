"""Learners, decoders and the model folder. Nothing here needs Beam."""

from typing import TYPE_CHECKING

from cixing.corpus.lazy import lazy_names

__all__ = ["Model", "load"]

if TYPE_CHECKING:
    from cixing.models.model import Model, load
else:
    __getattr__ = lazy_names(__name__, dict.fromkeys(__all__, "model"))
