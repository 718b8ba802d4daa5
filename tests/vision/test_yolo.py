import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper
from PIL import Image


def model_file(path, *outputs, names="{0: 'mug', 1: 'pills'}"):
    """A model that gives the same outputs for any picture."""
    nodes = [
        helper.make_node("Constant", [], [f"o{n}"], value=numpy_helper.from_array(np.float32(x)))
        for n, x in enumerate(outputs)
    ]
    results = [helper.make_tensor_value_info(f"o{n}", TensorProto.FLOAT, np.shape(x)) for n, x in enumerate(outputs)]
    images = helper.make_tensor_value_info("images", TensorProto.FLOAT, [1, 3, 64, 64])
    model = helper.make_model(
        helper.make_graph(nodes, "g", [images], results), opset_imports=[helper.make_opsetid("", 17)], ir_version=8
    )
    helper.set_model_props(model, {"names": names})
    onnx.save(model, path)
    return path


LEFT_HALF = np.where(np.arange(16) < 8, 5, -5) * np.ones((1, 1, 16, 16))
RAW = np.array(
    [[[32, 32, 32, 16, 0.1, 0.9, 1], [33, 32, 32, 16, 0.1, 0.8, 1], [5, 30, 8, 8, 0.01, 0.02, 1]]]
).transpose(0, 2, 1)


@pytest.mark.parametrize(
    ("outputs", "task"),
    [
        ((RAW[:, :6],), "detect"),
        ((RAW, LEFT_HALF), "segment"),
        (([[[16, 24, 48, 40, 0.9, 1, 1]]], LEFT_HALF), "segment"),
    ],
    ids=["boxes", "masks", "end-to-end"],
)
def test_an_added_model_is_decoded_into_the_photos_pixels(beckon, tmp_path, outputs, task):
    assert beckon("models", "add", model_file(tmp_path / "mine.onnx", *outputs))[1]["task"] == task
    assert [each["name"] for each in beckon("models", "list")[1]["models"]] == ["ssd-mobilenet-v2", "mine"]
    Image.new("RGB", (640, 320)).save(tmp_path / "x.png")
    (thing,) = beckon("detect", tmp_path / "x.png", "--model", "mine")[1]["frames"][0]["objects"]
    assert (thing["label"], thing["box"]) == ("pills", [160, 80, 480, 240])
    right = max(x for x, _ in thing["outline"][0])
    assert right == pytest.approx(320 if task == "segment" else 480, abs=12)


def test_a_model_of_the_wrong_shape_is_refused(beckon, tmp_path):
    code, result = beckon("models", "add", model_file(tmp_path / "x.onnx", np.zeros((1, 1000))))
    assert (code, "wrong shape" in result["error"]) == (2, True)
    (tmp_path / "y.onnx").write_text("not a model")
    assert beckon("models", "add", tmp_path / "y.onnx")[0] == 2
    assert len(beckon("models", "list")[1]["models"]) == 1
