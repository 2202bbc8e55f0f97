"""Beam transforms, shard planning and the Parquet sink."""

from cixing.transforms.tag import Tag

__all__ = ["Tag"]
