"""The built-in detector's TensorFlow graph as ONNX, up to its heads. OpenCV would hold its 67 MB of weights twice.

The bare numbers are those of the fields in TensorFlow's graph.proto and in onnx.proto.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance.protobuf import encoded, numbers, parts

INPUT, SIDE_PX = "image_tensor", 300
_FLOAT, _IR_VERSION, _OPSET = 1, 8, 17
_SAME_UPPER = encoded(1, "auto_pad") + encoded(4, "SAME_UPPER") + encoded(20, 3)  # TensorFlow's padding
_PLAIN = ("Add", "Sub", "Mul", "Identity")


@dataclass(frozen=True)
class Layer:
    """A node of the layout, which is the text file that says which of the graph's nodes matter."""

    name: str
    operator: str
    inputs: list[str]
    text: str

    def values(self, key: str) -> list[float]:
        attribute = self.text.split(f'key: "{key}"')[1].split("key:")[0]
        return [float(each) for each in re.findall(r"\b(?:i|f|float_val): (\S+)", attribute)]


def layers_in(layout: Path) -> list[Layer]:
    return [
        Layer(name, operator, inputs, text)
        for text in layout.read_text().split("node {")[1:]
        for name, operator, *inputs in [re.findall(r'\b(?:name|op|input): "(.*)"', text)]
    ]


class _Weights:
    def __init__(self, graph: Path) -> None:
        self._nodes = {str(parts(node, 1)[0], "utf-8"): node for node in parts(graph.read_bytes(), 1)}

    def __getitem__(self, name: str) -> np.ndarray:
        attributes = {bytes(parts(each, 1)[0]): parts(each, 2)[0] for each in parts(self._nodes[name], 5)}
        (tensor,) = parts(attributes[b"value"], 8)
        shape = [numbers(axis, 1)[0] for axis in parts(parts(tensor, 2)[0], 2)]
        return np.frombuffer((parts(tensor, 4) or parts(tensor, 5))[0], "<f4").reshape(shape)


def _node(operator: str, inputs: list[str], output: str, *attributes: bytes) -> bytes:
    return encoded(1, encoded(1, *inputs) + encoded(2, output) + encoded(4, operator) + encoded(5, *attributes))


def _constant(name: str, array: np.ndarray) -> bytes:
    content = array.astype("<f4", copy=False).tobytes()
    return encoded(5, encoded(1, *array.shape) + encoded(2, _FLOAT) + encoded(8, name) + encoded(9, content))


def _convolution(layer: Layer, after: Layer, weights: _Weights) -> Iterator[bytes]:
    """With the batch norm or the bias that comes `after` it."""
    is_depthwise, kernel = layer.operator != "Conv2D", weights[layer.inputs[1]]
    kernel = kernel.transpose((2, 3, 0, 1) if is_depthwise else (3, 2, 0, 1))
    if after.operator == "BiasAdd":
        bias = weights[after.inputs[1]]
    else:
        gain, bias, mean, variance = (weights[name] for name in after.inputs[1:])
        gain = gain / np.sqrt(variance + after.values("epsilon")[0])
        kernel, bias = kernel * gain[:, None, None, None], bias - gain * mean
    yield from (_constant(layer.inputs[1], kernel), _constant(after.inputs[1], bias))
    strides = encoded(1, "strides") + encoded(8, *map(int, layer.values("strides")[1:3])) + encoded(20, 7)
    group = encoded(1, "group") + encoded(3, len(kernel) if is_depthwise else 1) + encoded(20, 2)
    yield _node("Conv", [*layer.inputs, after.inputs[1]], after.name, _SAME_UPPER, strides, group)


def _pieces(layers: list[Layer], weights: _Weights) -> Iterator[bytes]:
    readers = {x.inputs[0]: x for x in layers if x.operator in ("FusedBatchNorm", "BiasAdd")}
    yield from (encoded(2, "ssd"), _constant("0", np.array(0)), _constant("6", np.array(6)))
    shape = encoded(1, *(encoded(1, size) for size in (1, 3, SIDE_PX, SIDE_PX)))
    yield encoded(11, encoded(1, INPUT) + encoded(2, encoded(1, encoded(1, _FLOAT) + encoded(2, shape))))
    for layer in layers:
        if layer.name in readers:
            yield from _convolution(layer, readers[layer.name], weights)
        elif layer.operator == "Relu6":
            yield _node("Clip", [*layer.inputs, "0", "6"], layer.name)
        elif layer.operator in _PLAIN:
            yield from (_constant(x, weights[x]) for x in layer.inputs[1:] if layer.operator != "Add")
            yield _node(layer.operator, layer.inputs, layer.name)
        elif layer.operator == "BiasAdd":  # only the heads have one
            yield encoded(12, encoded(1, layer.name) + encoded(2, encoded(1, encoded(1, _FLOAT))))


def as_onnx(graph: Path, layers: list[Layer]) -> bytes:
    """It takes RGB from 0 to 255, and gives each head under its layer's name, channels first."""
    return (
        encoded(1, _IR_VERSION)
        + encoded(8, encoded(2, _OPSET))
        + encoded(7, b"".join(_pieces(layers, _Weights(graph))))
    )
