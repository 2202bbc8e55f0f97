"""The kinds of member and of segmenter, by the names that options and stored models use."""

from cixing.models.lattice.model import Lattice
from cixing.models.maxent.tagger import MaxentTagger
from cixing.models.parsing.parser import Parser
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.tagging.crf import CrfTagger
from cixing.models.tagging.member import Member
from cixing.models.tagging.svm import SvmTagger

KINDS: dict[str, type[Member]] = {
    "crf": CrfTagger,
    "maxent": MaxentTagger,
    "svm": SvmTagger,
    "lattice": Lattice,
    "parser": Parser,
}
SEGMENTERS: dict[str, type[Segmenter]] = {"crf": CrfSegmenter, "lattice": Lattice}
