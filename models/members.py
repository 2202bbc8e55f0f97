"""The kinds of member and of segmenter, by the names that options and stored models use."""

from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.tagging.crf import CrfTagger
from cixing.models.tagging.member import Member

KINDS: dict[str, type[Member]] = {"crf": CrfTagger}
SEGMENTERS: dict[str, type[Segmenter]] = {"crf": CrfSegmenter}
