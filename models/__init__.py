"""Learners, decoders and the model folder. Nothing here needs Beam."""

from cixing.models.model import Model, load

__all__ = ["Model", "load"]
