"""Write a small ONNX graph by hand, so that a station needs no training framework."""

from typing import Any

import numpy as np

Operand = str | float | np.ndarray


class Graph:
    """Takes `epochs`, (flashes, channels, times), and gives `score`, (flashes,)."""

    input = "epochs"

    def __init__(self, channels: int, times: int) -> None:
        self._shape: list[str | int] = ["flashes", channels, times]
        self._nodes: list[tuple[str, list[str], str, dict[str, Any]]] = []
        self._constants: dict[str, np.ndarray] = {}

    def __call__(self, operator: str, *operands: Operand, **attributes: Any) -> str:
        """Add a node and name its result. Numbers and arrays among the operands become constants."""
        result = f"n{len(self._nodes)}"
        self._nodes.append((operator, [self._name(x) for x in operands], result, attributes))
        return result

    def _name(self, operand: Operand) -> str:
        if isinstance(operand, str):
            return operand
        array = np.asarray(operand)
        whole = isinstance(operand, np.ndarray) and array.dtype.kind == "i"
        name = f"c{len(self._constants)}"
        self._constants[name] = array.astype(np.int64 if whole else np.float32)
        return name

    def finish(self, score: str) -> dict[str, bytes]:
        from onnx import TensorProto, helper, numpy_helper  # here, since a running station has no use for its memory

        self._nodes.append(("Reshape", [score, self._name(np.array([-1]))], "score", {}))
        graph = helper.make_graph(
            [helper.make_node(operator, inputs, [out], **more) for operator, inputs, out, more in self._nodes],
            "beckon",
            [helper.make_tensor_value_info(self.input, TensorProto.FLOAT, self._shape)],
            [helper.make_tensor_value_info("score", TensorProto.FLOAT, ["flashes"])],
            [numpy_helper.from_array(array, name) for name, array in self._constants.items()],
        )
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        return {"flash": model.SerializeToString()}
