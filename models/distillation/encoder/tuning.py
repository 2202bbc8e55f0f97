"""Fine-tuning a teacher on a labelled corpus, so that a stopped run goes on where it was."""

import math
import time
from collections.abc import Iterator

import numpy as np
import safetensors.torch
import torch

from cixing.corpus import storage
from cixing.corpus.native.jit import Array
from cixing.models.distillation.encoder.network import (
    POSITIONS,
    Teacher,
    batches,
    device,
    fast_in_bfloat16,
    read_tensors,
    windows,
)

RATE = 8e-5
CHECKPOINT_EVERY = 300.0  # seconds
_HEAD_RATE = 1e-3  # the heads start from nothing
_WARM_UP = 0.06  # of the steps; the rate then falls linearly to zero
_TOKENS = 640  # in a batch


def fine_tune(
    teacher: Teacher,
    codes: Array,
    sentences: Array,
    answers: Array,
    epochs: int,
    seed: int,
    checkpoint: str,
) -> Iterator[int]:
    """Train by AdamW, yielding before each step how many are left.

    `answers` is int64 [2, characters]: the position in the word, and the word's tag or -1.
    A step's batch and dropout follow from its number, so resuming changes nothing in the result.
    """
    random = np.random.default_rng(seed)
    every = list(windows(sentences, teacher.window))
    plan = []
    for _ in range(epochs):
        groups = batches([every[i] for i in random.permutation(len(every))], _TOKENS)
        plan += [groups[i] for i in random.permutation(len(groups))]

    torch.manual_seed(seed)
    teacher.heads.reset_parameters()
    rates = {teacher.encoder: RATE, teacher.heads: _HEAD_RATE}
    optimiser = torch.optim.AdamW([{"params": part.parameters()} for part in rates], fused=True)
    first = _resume(checkpoint, teacher, optimiser) if storage.exists(checkpoint) else 0
    teacher.train()
    saved = time.monotonic()
    for step in range(first, len(plan)):
        yield len(plan) - step
        if time.monotonic() - saved >= CHECKPOINT_EVERY:
            _save(checkpoint, teacher, optimiser, step)
            saved = time.monotonic()
        share = min((step + 1) / math.ceil(_WARM_UP * len(plan)), 1 - step / len(plan))
        for group, rate in zip(optimiser.param_groups, rates.values(), strict=True):
            group["lr"] = rate * share
        torch.manual_seed(seed << 32 | step)
        with torch.autocast(device().type, torch.bfloat16, fast_in_bfloat16()):
            places, scores = teacher(codes, plan[step])
        (_loss(scores, torch.from_numpy(answers[:, places]).to(device())) / _TOKENS).backward()
        torch.nn.utils.clip_grad_norm_(teacher.parameters(), 1.0)
        optimiser.step()
        optimiser.zero_grad()
    teacher.eval()


def _loss(scores: torch.Tensor, answers: torch.Tensor) -> torch.Tensor:
    loss = torch.nn.CrossEntropyLoss(ignore_index=-1, reduction="sum")
    return loss(scores[:, :POSITIONS], answers[0]) + loss(scores[:, POSITIONS:], answers[1])


def _save(url: str, teacher: Teacher, optimiser: torch.optim.Optimizer, step: int) -> None:
    tensors = {f"weight {name}": value for name, value in teacher.state_dict().items()}
    for number, state in optimiser.state_dict()["state"].items():
        tensors |= {f"{number} {name}": value for name, value in state.items()}
    storage.write_bytes(url, safetensors.torch.save(tensors | {"run step": torch.tensor(step)}))


def _resume(url: str, teacher: Teacher, optimiser: torch.optim.Optimizer) -> int:
    groups: dict[str, dict[str, torch.Tensor]] = {}
    for key, value in read_tensors(url).items():
        group, name = key.split(" ")
        groups.setdefault(group, {})[name] = value
    teacher.load_state_dict(groups.pop("weight"))
    step = int(groups.pop("run")["step"])
    state = {int(number): values for number, values in groups.items()}
    optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
    return step
