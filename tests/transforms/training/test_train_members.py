from running import collected

from cixing.models.store.manifest import Manifest
from cixing.transforms import TrainMembers, TrainSegmenter


def test_members_keep_the_segmenters_preset_and_seed_unless_given_others(data, tmp_path):
    def settings(name, **options):
        segmenter = TrainSegmenter(data / "dev.mrg", tmp_path / name, preset="paper", seed=7)
        (model,) = collected(lambda p: p | segmenter | TrainMembers(**options))
        return [Manifest.read(model).settings[key] for key in ("paper", "seed")]

    assert settings("kept") == [True, 7]
    assert settings("changed", preset="default", seed=0) == [False, 0]
