"""Baidu's LAC, which gives the first labels."""

import functools
import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Tagged = list[tuple[str, str]]

_BATCH = 500  # sentences


def label(sentences: list[str]) -> list[Tagged]:
    """Each one's words and tags, on all cores."""
    batches = [sentences[first : first + _BATCH] for first in range(0, len(sentences), _BATCH)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return [tagged for batch in pool.map(_label_batch, batches) for tagged in batch]


def _label_batch(sentences: list[str]) -> list[Tagged]:
    """LAC keeps spaces in its words, and now and then gives one no tag."""
    return [
        [(part, tag or "n") for word, tag in zip(words, tags, strict=True) for part in word.split()]
        for words, tags in _lac().run(sentences)
    ]


@functools.cache
def _lac() -> Any:
    """LAC asks for `paddle.fluid`, which has since been renamed."""
    os.environ["OMP_NUM_THREADS"] = "1"
    paddle: Any = importlib.import_module("paddle")
    paddle.fluid = sys.modules["paddle.fluid"] = paddle.base
    sys.modules["paddle.fluid.core"] = paddle.base.core
    return importlib.import_module("LAC").LAC(mode="lac")
