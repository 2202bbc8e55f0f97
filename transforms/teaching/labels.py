"""The steps of learning from an encoder: sampling raw sentences, and labelling them."""

import functools
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.models.distillation.encoder import sampling
from cixing.models.distillation.encoder.opinions import opinions
from cixing.models.store.once import once
from cixing.models.text.alphabet import standard
from cixing.transforms.counting.packs import Counter
from cixing.transforms.stages.tasks import Report


def sample_counter(closing: Array, size: int) -> Counter:
    """The raw sentences from which `size` characters may be drawn."""
    key = [closing.tolist(), size]
    return Counter(("sentences",), functools.partial(_sample, closing, size), key)


def _sample(closing: Array, size: int, texts: pa.Array) -> Mapping[str, pa.Table]:
    return {"sentences": sampling.sample(texts, standard(), closing, size)}


def label_block(teacher: str, sentences: str, number: int, stem: str) -> Report:
    """Store the teacher's opinions of one block of sentences as `stem`.arrow."""
    import torch

    torch.set_num_threads(1)  # the workers are the parallelism
    block = read_block(sentences, number)
    write_blocks(f"{stem}.arrow", [opinions(_teacher(teacher).label, block)])
    return {"counts": {"taught_characters": sum(block["size"].to_pylist())}}


@once
def _teacher(folder: str) -> Any:
    from cixing.models.distillation.encoder.integers import for_labelling

    return for_labelling(folder)
