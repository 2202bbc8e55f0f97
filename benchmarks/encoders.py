"""Which pretrained encoder makes the best teacher, judged on development data."""

import collections
from collections.abc import Sequence

import transformers

from benchmarks.data import Bench
from benchmarks.measure import table
from benchmarks.teacher import teacher_scores
from cixing.models.distillation.encoder.answers import Answers
from cixing.models.distillation.encoder.network import Teacher
from cixing.models.distillation.encoder.tuning import fine_tune
from cixing.models.store.loading import open_analyser
from cixing.pipelines.jobs.encoder import DEFAULT

ENCODERS = (
    DEFAULT,
    "google-bert/bert-base-multilingual-cased",
    "FacebookAI/xlm-roberta-base",
)
_EPOCHS = 1  # a third of the default, to keep the comparison short
_DEPTHS = (6, 4)


def _lower_layers(bench: Bench, name: str, layers: int) -> str:
    """A folder with an encoder's first layers alone."""
    folder = bench.work / f"{name.rpartition('/')[2]}-{layers}-layers"
    transformers.AutoModel.from_pretrained(name, num_hidden_layers=layers).save_pretrained(folder)
    transformers.AutoTokenizer.from_pretrained(name).save_pretrained(folder)
    return str(folder)


def _row(bench: Bench, name: str) -> Sequence[object]:
    answers = Answers.of([bench.corpus("gsd", "train")])
    teacher = Teacher.pretrained(name, answers.tags)
    data = answers.text.codes, answers.text.sentences, answers.labels
    checkpoint = bench.work / f"{name.replace('/', '-')}.safetensors"
    collections.deque(fine_tune(teacher, *data, _EPOCHS, 0, str(checkpoint)), maxlen=0)
    checkpoint.unlink(missing_ok=True)
    vocabulary = open_analyser(bench.model("gsd", raw=False)).vocabulary
    return name, *teacher_scores(teacher, bench.corpus("gsd", "dev"), vocabulary)


def run(bench: Bench) -> None:
    """Each is fine-tuned on UD GSD. The whole ones have the same layers, and so the same speed."""
    shallow = (_lower_layers(bench, DEFAULT, layers) for layers in _DEPTHS)
    header = "encoder", "word F", "word+tag F", "tags, given words"
    table("Encoders (dev)", header, (_row(bench, name) for name in (*ENCODERS, *shallow)))
