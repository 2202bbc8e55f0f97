"""A Hugging Face encoder that is fed one character a token, with two linear heads.

One head gives each character's position in its word, the other the tag of that word. The encoder's
token embeddings are frozen, so they are replaced by a table of characters, and a stored teacher
needs no tokenizer.
"""

import contextlib
import functools
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import safetensors.torch
import torch
import transformers

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.models.text.alphabet import CODE_POINTS, by_script

POSITIONS = 4  # plain BIES, numbered as in `segmentation.labels`
INDEX = "teacher.json"  # written last

_WEIGHTS = "teacher.safetensors"
_OPENING, _CLOSING, _UNKNOWN = range(3)  # the first rows of the table
_MOST_UNKNOWN = 0.25  # of a corpus's characters
_ON_DEVICE = threading.Lock()  # a GPU's threads take turns; MPS would crash otherwise
_WINDOW = 254  # characters at a time, if the encoder has room for so many
# Tokens in a batch that is labelled. On a CPU a large one spends a sixth of its time in page faults.
_TOKENS, _CPU_TOKENS = 2048, 512
# Signs that some vocabularies lack, and the nearest ones that they have.
_STAND_INS = {"“": '「"', "”": '」"', "‘": "『'", "’": "』'", "—": "-", "–": "-", "…": "⋯."}


class Window(NamedTuple):
    """Characters that the encoder reads together, and those of them whose labels count."""

    start: int
    end: int
    first_kept: int
    end_kept: int


def windows(bounds: Array, size: int) -> Iterator[Window]:
    """One for each sentence. A longer one is read in windows that overlap by a quarter."""
    margin = size // 8
    for start, end in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        done = start
        while done < end:
            first = max(start, min(done - margin, end - size))
            last = min(first + size, end)
            kept = end if last == end else last - margin
            yield Window(first, last, done, kept)
            done = kept


def batches(every: Sequence[Window], tokens: int) -> list[list[Window]]:
    """Windows of about the same length, in groups of about so many tokens."""
    groups: list[list[Window]] = []
    for window in sorted(every, key=lambda window: window.end - window.start):
        if not groups or (len(groups[-1]) + 1) * (window.end - window.start + 2) > tokens:
            groups.append([])
        groups[-1].append(window)
    return groups


@functools.cache
def device() -> torch.device:
    """A GPU where there is one."""
    return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")


def fast_in_bfloat16() -> bool:
    """Whether the device has instructions for it. Emulated, it is slower than float32."""
    if device().type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device().type == "cpu" and torch.cpu._is_avx512_bf16_supported()


class Teacher(torch.nn.Module):
    """The network, with the names of its tags."""

    rows: torch.Tensor  # each code point's row of the table
    table: torch.Tensor

    def __init__(self, encoder: Any, tags: Sequence[str], rows: Any, table: Any) -> None:
        super().__init__()
        self.encoder = encoder
        self.tags = tuple(tags)
        self.register_buffer("rows", rows)
        self.register_buffer("table", table)
        self.dropout = torch.nn.Dropout(0.1)
        self.heads = torch.nn.Linear(encoder.config.hidden_size, POSITIONS + len(tags))
        # RoBERTa keeps two positions for itself, beside the opening and closing tokens.
        self.window = min(_WINDOW, getattr(encoder.config, "max_position_embeddings", 512) - 4)

    @classmethod
    def pretrained(cls, name: str, tags: Sequence[str]) -> Self:
        """An encoder from the Hugging Face Hub or from a folder, with new heads."""
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        try:
            tokenizer = transformers.AutoTokenizer.from_pretrained(name)
            encoder, loading = transformers.AutoModel.from_pretrained(
                name, dtype=torch.float32, output_loading_info=True
            )
        except (OSError, ValueError, RuntimeError, safetensors.SafetensorError) as error:
            cause = " ".join(str(error).split())[:200]
            raise CixingError(
                f"--teacher {name} could not be loaded ({cause}). Name an encoder on the Hugging "
                "Face Hub, or a folder that `save_pretrained` wrote."
            ) from None
        if encoder.config.is_encoder_decoder or tokenizer.cls_token_id is None:
            raise CixingError(f"--teacher {name} is not an encoder. Choose one such as BERT.")
        if missing := sorted(key for key in loading["missing_keys"] if "pooler" not in key):
            raise CixingError(
                f"--teacher {name} lacks {len(missing)} of its weights, such as {missing[0]}, which "
                "would be random. Give a checkpoint that `save_pretrained` wrote for this encoder."
            )
        rows, table = _characters(tokenizer, encoder.get_input_embeddings().weight.detach())
        encoder.resize_token_embeddings((encoder.config.pad_token_id or 0) + 1, mean_resizing=False)
        return cls(encoder, tags, rows, table).to(device())

    def require_characters(self, name: str, codes: Array) -> None:
        """Refuse an encoder that cannot read a corpus, as one does whose folder has no tokenizer."""
        unknown = float(np.mean(self.rows.cpu().numpy()[codes] == _UNKNOWN))
        if unknown > _MOST_UNKNOWN:
            raise CixingError(
                f"--teacher {name} does not know {unknown:.0%} of the corpus's characters. Choose an "
                "encoder for Chinese, and see that its folder has the tokenizer's files."
            )

    def save(self, folder: str) -> None:
        """Store it as safetensors and JSON."""
        storage.write_bytes(f"{folder}/{_WEIGHTS}", safetensors.torch.save(self.state_dict()))
        index = {"encoder": self.encoder.config.to_dict(), "tags": self.tags}
        storage.write_json(f"{folder}/{INDEX}", index)

    @classmethod
    def load(cls, folder: str) -> Self:
        """What `save` stored, ready to label."""
        index = storage.read_json(f"{folder}/{INDEX}")
        weights = read_tensors(f"{folder}/{_WEIGHTS}")
        config = transformers.AutoConfig.for_model(**index["encoder"])
        encoder = transformers.AutoModel.from_config(config)
        teacher = cls(encoder, index["tags"], weights["rows"], weights["table"])
        teacher.load_state_dict(weights)
        return teacher.to(device(), torch.bfloat16 if fast_in_bfloat16() else torch.float32).eval()

    def forward(self, codes: Array, batch: Sequence[Window]) -> tuple[Array, torch.Tensor]:
        """The indices in `codes` of the kept characters, and their scores: [kept, POSITIONS + tags]."""
        starts, ends, firsts, lasts = np.array(batch).T[:, :, None]
        places = starts + np.arange(-1, (ends - starts).max() + 1)
        text = torch.from_numpy(codes.take(places, mode="clip").astype(np.int64))
        rows = self.rows[text.to(device())]
        rows[:, 0] = _OPENING
        rows[torch.from_numpy(places >= ends)] = _CLOSING
        mask = torch.from_numpy(places <= ends).to(device(), torch.int64)
        states = self.encoder(inputs_embeds=self.table[rows], attention_mask=mask).last_hidden_state
        kept = (places >= firsts) & (places < lasts)
        return places[kept], self.heads(self.dropout(states[torch.from_numpy(kept)])).float()

    @torch.inference_mode()
    def label(self, codes: Array, bounds: Array) -> tuple[Array, Array]:
        """Each character's log-probabilities: [characters, POSITIONS] and [characters, tags]."""
        scores = torch.empty(len(codes), POSITIONS + len(self.tags))
        on_cpu = device().type == "cpu"
        for batch in batches(
            list(windows(bounds, self.window)), _CPU_TOKENS if on_cpu else _TOKENS
        ):
            with contextlib.nullcontext() if on_cpu else _ON_DEVICE:
                places, found = self(codes, batch)
                scores[places] = found.cpu()
        positions, tags = scores[:, :POSITIONS], scores[:, POSITIONS:]
        return positions.log_softmax(1).numpy(), tags.log_softmax(1).numpy()


def read_tensors(url: str) -> dict[str, torch.Tensor]:
    """A safetensors file."""
    try:
        return safetensors.torch.load(storage.read_bytes(url))
    except safetensors.SafetensorError:
        raise CixingError(f"{url} is damaged. Delete its folder, and run again.") from None


def _characters(tokenizer: Any, embeddings: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Each code point's row, and the rows: the mean embedding of the character's pieces.

    Both scripts and both widths share a row. A character that the vocabulary lacks borrows from
    its other spelling or from a stand-in, and only then becomes the unknown token.
    """
    characters = [c for c in map(chr, range(0x32000)) if unicodedata.category(c)[0] not in "CZ"]
    ignored = set(tokenizer.convert_tokens_to_ids(["▁"])) - {tokenizer.unk_token_id}
    encoded = tokenizer(characters, add_special_tokens=False)["input_ids"]
    pieces = {
        character: tuple(piece for piece in found if piece not in ignored)
        for character, found in zip(characters, encoded, strict=True)
        if tokenizer.unk_token_id not in found
    }
    special = tokenizer.cls_token_id, tokenizer.sep_token_id, tokenizer.unk_token_id
    distinct = [(piece,) for piece in special]
    numbers: dict[tuple[int, ...], int] = {}
    rows = np.full(CODE_POINTS, _UNKNOWN, np.int32)
    fold = by_script().fold
    for character in characters:
        plain = unicodedata.normalize("NFKD", character)[0]
        spellings = chr(fold[ord(character)]), character, *_STAND_INS.get(character, ""), plain
        if found := next(filter(None, map(pieces.get, spellings)), None):
            if found not in numbers:
                numbers[found] = len(distinct)
                distinct.append(found)
            rows[ord(character)] = numbers[found]
    table = torch.stack([embeddings[list(found)].mean(dim=0) for found in distinct])
    return torch.from_numpy(rows), table
