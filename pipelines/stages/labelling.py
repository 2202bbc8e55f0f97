"""The tasks of learning from an encoder: sampling raw sentences, and labelling them."""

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
from cixing.pipelines.stages.tasks import Report, Task


def tally_sample(closing: Array, budget: int, texts: pa.Array) -> Mapping[str, pa.Table]:
    """The raw sentences that may be drawn."""
    return {"sentences": sampling.sample(texts, standard(), closing, budget)}


def labelling_task(teacher: str, sentences: str, number: int, stem: str) -> Task:
    """The task that stores the teacher's opinions of one block of sentences as `stem`.arrow."""
    return Task.reporting(stem, functools.partial(_label, teacher, sentences, number, stem))


def _label(teacher: str, sentences: str, number: int, stem: str) -> Report:
    import torch

    torch.set_num_threads(1)  # the workers are the parallelism
    block = read_block(sentences, number)
    write_blocks(f"{stem}.arrow", [opinions(_teacher(teacher).label, block)])
    return {"counts": {"taught_characters": sum(block["size"].to_pylist())}}


@once
def _teacher(folder: str) -> Any:
    from cixing.models.distillation.encoder.integers import for_labelling

    return for_labelling(folder)
