"""Labelling with 8-bit integers, the fastest way on an x86 processor without bfloat16.

Rounding suits some encoders and ruins others, so each is tried on a text before it is trusted.
"""

import logging

import numpy as np
import torch

from cixing.corpus.native.jit import Array
from cixing.models.distillation.encoder.network import Teacher, device, fast_in_bfloat16

log = logging.getLogger(__name__)

DRIFT = 0.02  # how much of a character's probability may move to other labels, on average

# AVX2 adds two products of an unsigned input and a weight in 16 bits, so weights get only seven.
_LARGEST_INPUT, _LARGEST_WEIGHT, _ZERO = 127, 63, 128
_TINY = 1e-12
# The first text shows what each layer's inputs are like, and the second is the trial.
_TYPICAL = (
    "1987年秋天，陈文华从台北搬到了维也纳，在一家不大的出版社做翻译。他说：“那时候谁也没想到，"
    "这本书后来会卖出30多万册！”据统计，该地区的人口约占全国的4.5%，主要产业包括农业、旅游和"
    "软件（如GPS导航）。你们明天还来不来？如果下雨，比赛就改在体育馆里举行。"
)
_TRIAL = (
    "这座桥建于清朝末年，全长216米，曾经两次被洪水冲毁。研究人员发现，睡眠不足的学生更容易感冒，"
    "但是原因还不清楚。玛丽亚把钥匙忘在车上了，只好给弟弟打电话。市政府昨天宣布，新的地铁线将在"
    "明年六月通车，票价保持不变；不少居民对此表示欢迎。"
)


class IntegerLinear(torch.nn.Module):
    """A linear layer that rounds its weights once, and each token's input on a scale of its own.

    A few of BERT's channels are far larger than the rest, and would use up the whole scale. So each
    channel is centred on its `typical` values, and shares its size evenly with its weights, as in
    Xiao and others' SmoothQuant (2023).
    """

    def __init__(self, layer: torch.nn.Linear, typical: torch.Tensor) -> None:
        super().__init__()
        weight = layer.weight
        mean = typical.mean(0)
        spread = typical.std(0, correction=0)
        sizes = spread.clamp_min(spread.median()), weight.square().mean(0).sqrt()
        self.factor = (sizes[1].clamp_min(_TINY) / sizes[0].clamp_min(_TINY)).sqrt()
        self.shift = -mean * self.factor
        self.bias = layer(mean)
        weight = weight / self.factor
        self.scales = weight.abs().amax(1).clamp_min(_TINY) / _LARGEST_WEIGHT
        self.zeros = torch.zeros(len(weight), dtype=torch.int64)
        rounded = (weight / self.scales[:, None]).round().to(torch.int8)
        self.packed = torch.ops.onednn.qlinear_prepack(rounded, None)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """What the layer would give, nearly."""
        even = torch.addcmul(self.shift, inputs, self.factor)
        largest = torch.maximum(even.amax(-1, keepdim=True), -even.amin(-1, keepdim=True))
        scale = largest.clamp_min(_TINY) / _LARGEST_INPUT
        torch.addcmul(torch.tensor(_ZERO + 0.5), even, 1 / scale, out=even)
        sums = torch.ops.onednn.qlinear_pointwise(
            *(even.to(torch.uint8), 1.0, _ZERO),
            *(self.packed, self.scales, self.zeros, None),  # no bias
            *(1.0, 0, torch.float32),  # the output is not rounded
            *("none", [], ""),  # and has no activation
        )
        return torch.addcmul(self.bias, sums, scale, out=sums)


def fast_in_integers() -> bool:
    """Whether they are this machine's fastest way."""
    vectors = torch.backends.cpu.get_cpu_capability() in ("AVX2", "AVX512")
    return device().type == "cpu" and vectors and not fast_in_bfloat16()


def for_labelling(folder: str) -> Teacher:
    """A stored teacher, as fast as it can be here."""
    teacher = Teacher.load(folder)
    if fast_in_integers():
        round_layers(teacher)
    return teacher


@torch.inference_mode()
def round_layers(teacher: Teacher) -> bool:
    """Make the encoder's linear layers integer ones, if its labels stay much the same."""
    encoder = teacher.encoder
    exact = _label(teacher, _TRIAL)
    typical = _inputs(teacher)
    layers = {name: layer for name, layer in encoder.named_modules() if layer in typical}
    try:
        for name, layer in layers.items():
            encoder.set_submodule(name, IntegerLinear(layer, torch.cat(typical[layer])))
        pairs = zip(exact, _label(teacher, _TRIAL), strict=True)
        drift = np.max([np.abs(np.exp(a) - np.exp(b)).sum(axis=1).mean() / 2 for a, b in pairs])
        if drift <= DRIFT:
            return True
        reason = f"its labels moved by {drift:.1%}"
    except (AttributeError, RuntimeError) as error:  # it reads a layer's weights, or no oneDNN
        reason = " ".join(str(error).split())[:200]
    log.info("The teacher labels more slowly, as 8-bit integers do not suit it (%s).", reason)
    for name, layer in layers.items():
        encoder.set_submodule(name, layer)
    return False


def _inputs(teacher: Teacher) -> dict[torch.nn.Module, list[torch.Tensor]]:
    """What each linear layer is given for the typical text, as blocks of [tokens, channels]."""
    seen: dict[torch.nn.Module, list[torch.Tensor]] = {}

    def note(layer: torch.nn.Module, given: tuple[torch.Tensor]) -> None:
        seen.setdefault(layer, []).append(given[0].reshape(-1, given[0].shape[-1]))

    linear = (layer for layer in teacher.encoder.modules() if type(layer) is torch.nn.Linear)
    hooks = [layer.register_forward_pre_hook(note) for layer in linear]
    _label(teacher, _TYPICAL)
    for hook in hooks:
        hook.remove()
    return seen


def _label(teacher: Teacher, text: str) -> tuple[Array, Array]:
    return teacher.label(np.array(list(map(ord, text)), np.int32), np.array([0, len(text)]))
