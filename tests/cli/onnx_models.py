"""Small ONNX models, shaped as the usual exporters shape them."""

import numpy as np
import onnx
from onnx import TensorProto as Type
from onnx import helper, numpy_helper

node = helper.make_node


def value(name, shape, kind=Type.FLOAT):
    return helper.make_tensor_value_info(name, kind, shape)


def save(path, nodes, inputs, outputs, constants=None, **options):
    weights = [numpy_helper.from_array(array, name) for name, array in (constants or {}).items()]
    graph = helper.make_graph(nodes, "test", inputs, outputs, weights)
    sets = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
    onnx.save(helper.make_model(graph, opset_imports=sets, ir_version=8), path, **options)
    return path


def layers(n_out, dtype=np.float32):
    """The nodes and weights that lead from four numbers a row in `x` to `n_out` in `raw`."""
    rng = np.random.default_rng(1)
    shapes = {"w1": (4, 75), "b1": (75,), "w2": (75, n_out)}
    nodes = [
        node("Gemm", ["x", "w1", "b1"], ["sum"]),
        node("Tanh", ["sum"], ["hidden"]),
        node("MatMul", ["hidden", "w2"], ["raw"]),
    ]
    return nodes, {name: rng.normal(0, 0.3, shape).astype(dtype) for name, shape in shapes.items()}


def network(path="net.onnx", rows="N", n_out=1, kind=Type.FLOAT, **options):
    nodes, weights = layers(n_out, helper.tensor_dtype_to_np_dtype(kind))
    nodes.append(node("Sigmoid", ["raw"], ["y"]))
    ends = [value("x", [rows, 4], kind)], [value("y", [rows, n_out], kind)]
    return save(path, nodes, *ends, weights, **options)


def reshaping(path, inputs, shape=(-1, 4), axis=-1):
    """The network, with its four numbers gathered from inputs of any shapes and types."""
    nodes, weights = layers(1)
    casts = [node("Cast", [each.name], [each.name + "_"], to=Type.FLOAT) for each in inputs]
    gather = [
        node("Concat", [each.name + "_" for each in inputs], ["all"], axis=axis),
        node("Reshape", ["all", "shape"], ["x"]),
    ]
    constants = {**weights, "shape": np.array(shape)}
    return save(path, casts + gather + nodes, inputs, [value("raw", [None, 1])], constants)


def classifier(path="classifier.onnx"):
    """As from scikit-learn: the label, and then a map of probabilities for each row."""
    nodes, weights = layers(3)
    nodes += [
        node("Softmax", ["raw"], ["shares"]),
        node("ArgMax", ["shares"], ["label"], axis=1, keepdims=0),
        node("ZipMap", ["shares"], ["maps"], domain="ai.onnx.ml", classlabels_int64s=[0, 1, 2]),
    ]
    entry = helper.make_map_type_proto(Type.INT64, helper.make_tensor_type_proto(Type.FLOAT, []))
    maps = helper.make_value_info("maps", helper.make_sequence_type_proto(entry))
    outputs = [value("label", ["N"], Type.INT64), maps]
    return save(path, nodes, [value("x", ["N", 4])], outputs, weights)


def single(path, operation, shape, output_shape=None, kind=Type.FLOAT, **attributes):
    ends = [value("x", shape, kind)], [value("y", output_shape or shape, kind)]
    return save(path, [node(operation, ["x"], ["y"], **attributes)], *ends)
