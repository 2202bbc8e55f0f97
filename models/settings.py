"""What a user chooses about training. A model's manifest records it."""

from dataclasses import dataclass

WITHOUT_FILE = ("none", "induced")  # the values of `char_pos` that name no file


@dataclass(frozen=True)
class Settings:
    """One field for each option of `cixing train` that changes the model."""

    members: tuple[str, ...] = ("crf",)
    bags: int = 1
    segmenter: str = "crf"
    supervised_segmenter: bool = False
    segment_labels: str = "e-bies"
    clusters: str = "exchange"
    classes: int | None = None
    min_count: int = 3
    paper: bool = False
    seed: int = 0
    cycles: int | None = None
    unsure: float | None = None
    char_pos: str | None = None
    compact: bool = False
    exact_strings: bool = False

    @property
    def character_lexicon(self) -> str:
        """A file, "induced" or "none". The paper uses one, but the lattice scores best without."""
        return self.char_pos or ("induced" if self.paper else "none")
