import pyarrow as pa
import pytest
import toy

from cixing.corpus import CixingError
from cixing.models.clustering.files import ClassFile
from cixing.models.text.alphabet import standard
from cixing.models.text.words import word_keys


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        ("00\t我们\t9\n00\t12\t5\n01\t好\t7\n01\t我們\t2\n", ("00", "01")),  # Liang's program
        ("我们\t2\n12\t2\n好\t31\n", ("", "")),  # mkcls
        ("我们\t0\t9\n好\t7\t7\n12\t0\t5\n", ("", "")),  # ClusterCat, with counts
    ],
)
def test_class_files(tmp_path, text, paths):
    classes = ClassFile.read(toy.write(tmp_path / "c", text, "utf-16")).folded(standard())
    assert classes.of(word_keys(pa.array(["我們", "３４", "好", "无"]), standard())).tolist() == [
        1,
        1,
        2,
        0,
    ]
    assert classes.paths == paths


def test_a_bad_class_line(tmp_path):
    with pytest.raises(CixingError, match="line 3: '好' is not word<TAB>class"):
        ClassFile.read(toy.write(tmp_path / "c", "我\t1\n你\t1\n好\n"))
