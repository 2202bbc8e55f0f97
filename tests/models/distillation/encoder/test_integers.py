"""A teacher that labels with 8-bit integers."""

import numpy as np
import pytest
from commands import slow

pytestmark = [slow, pytest.mark.xdist_group("teacher")]

TEXT = (
    np.array([ord(c) for c in "我们喜欢研究语言。今天天气很好！"], np.int32),
    np.array([0, 9, 16]),
)


@pytest.fixture
def torch():
    import torch

    if torch.backends.cpu.get_cpu_capability() not in ("AVX2", "AVX512"):
        pytest.skip("only x86 processors label with integers")
    torch.manual_seed(0)
    with torch.inference_mode():
        yield torch


@pytest.fixture
def teacher(torch):
    import transformers

    from cixing.models.distillation.encoder.network import Teacher

    sizes = {"hidden_size": 32, "intermediate_size": 64, "num_attention_heads": 2}
    config = transformers.BertConfig(
        vocab_size=1, num_hidden_layers=2, initializer_range=0.2, **sizes
    )
    rows = torch.arange(0x10000, dtype=torch.int32) % 500
    return Teacher(transformers.BertModel(config), "abc", rows, torch.randn(500, 32)).eval()


@pytest.mark.parametrize("bias", [True, False])
def test_a_layer_bears_channels_that_are_huge_or_constant(torch, bias):
    from cixing.models.distillation.encoder.integers import IntegerLinear

    layer, inputs = torch.nn.Linear(256, 64, bias), torch.randn(2, 100, 256)
    inputs[..., 0] += 500
    inputs[..., 1] *= 100
    inputs[..., 2] = 0
    layer.weight[:, 1] /= 100
    layer.weight[:, 3] = layer.weight[5] = 0
    rounded, exact = IntegerLinear(layer, inputs[0]), layer(inputs[1:])
    assert (rounded(inputs[1:]) - exact).std() < 0.03 * exact.std(1).mean()
    torch.testing.assert_close(rounded(inputs[1, :7]), rounded(inputs)[1, :7])


def test_the_largest_products_do_not_overflow(torch):
    from cixing.models.distillation.encoder.integers import IntegerLinear

    layer, inputs = torch.nn.Linear(256, 16), torch.tensor([[1.0], [-1.0]]).expand(2, 256)
    layer.weight.fill_(1)
    torch.testing.assert_close(IntegerLinear(layer, inputs)(inputs), layer(inputs))


def test_a_rounded_teacher_says_nearly_the_same(teacher):
    from cixing.models.distillation.encoder.integers import round_layers

    exact = np.hstack(teacher.label(*TEXT))
    assert round_layers(teacher)
    assert 0 < np.abs(np.exp(np.hstack(teacher.label(*TEXT))) - np.exp(exact)).max() < 0.02


@pytest.mark.parametrize("fault", ["moved by", "no attribute 'weight'"])
def test_an_encoder_that_rounding_does_not_suit_stays_as_it_was(
    teacher, fault, monkeypatch, caplog
):
    from cixing.models.distillation.encoder import integers

    if fault == "moved by":
        monkeypatch.setattr(integers, "_LARGEST_WEIGHT", 1)
    else:
        part = teacher.encoder.encoder.layer[1].intermediate
        part.register_forward_hook(lambda part, _, states: states.to(part.dense.weight.dtype))
    exact = np.hstack(teacher.label(*TEXT))
    with caplog.at_level("INFO", integers.log.name):
        assert not integers.round_layers(teacher)
    assert fault in caplog.text
    np.testing.assert_array_equal(np.hstack(teacher.label(*TEXT)), exact)
