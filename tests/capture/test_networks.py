"""Users' networks as ONNX, and what is said of PyTorch's files that cannot be run."""

import zipfile

import numpy as np
import pytest
from counted import camera, mask, picture, save
from staged import iou


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def message(*fields):
    """A protocol buffer, from pairs of a field's number in onnx.proto and its value."""
    data = b""
    for number, value in fields:
        if isinstance(value, int):
            data += varint(number << 3) + varint(value)
        else:
            payload = value.encode() if isinstance(value, str) else value
            data += varint(number << 3 | 2) + varint(len(payload)) + payload
    return data


def write_onnx(path, size, classes, last, beside, *more, opset=13):
    """One 1 by 1 convolution that scores red less blue. `more` are fields of the last node."""

    def tensor(name, values):
        data, head = np.float32(values).tobytes(), [(1, side) for side in np.shape(values)]
        if not beside or name != "w":
            return message(*head, (2, 1), (8, name), (9, data))
        path.with_suffix(".data").write_bytes(b"padding." + data)
        keys = {"location": path.with_suffix(".data").name, "offset": "8"}
        places = [(13, message((1, key), (2, value))) for key, value in keys.items()]
        return message(*head, (2, 1), (8, name), *places, (14, 1))

    def value(name, shape, kind=1):
        sides = [(1, message((1 if isinstance(side, int) else 2, side))) for side in shape]
        return message((1, name), (2, message((1, message((1, kind), (2, message(*sides)))))))

    weights, bias = [[0, 0, 0], [9, 0, -9]][-classes:], [0, -3][-classes:]
    planes = 1 if last in ("ArgMax", "ReduceMean") else classes
    shape = [*size, planes] if last == "Transpose" else [planes, *size]
    graph = message(
        (1, message((1, "x"), (1, "w"), (1, "b"), (2, "s"), (4, "Conv"))),
        (1, message((1, "s"), (2, "y"), (4, last), *more)),
        (5, tensor("w", np.reshape(weights, (classes, 3, 1, 1)))),
        (5, tensor("b", bias)),
        *[(5, message((1, 1), (2, 7), (8, "axes"), (7, 1)))] * ((1, "axes") in more),
        (11, value("x", ["batch", 3, *size])),
        (12, value("y", ["batch", *shape], 7 if last == "ArgMax" else 1)),
    )
    path.write_bytes(message((1, 7), (7, graph), (8, message((2, opset)))))


@pytest.fixture
def has_runtime(build):
    return b"libonnxruntime" in (build / "libexec/meniscus/onnx.so").read_bytes()


@pytest.fixture
def using(tmp_path):
    save(tmp_path / "v", [picture(3), picture(3, (220, 30, 30))])
    keys = {"cameras": [camera(video="v")], "depth_hint": 0.3}
    return lambda name: {**keys, "segmentation": {"model": name}}


@pytest.mark.parametrize(
    ("size", "classes", "last", "beside"),
    [
        (("rows", "columns"), 1, "Identity", False),
        ((32, 48), 1, "Sigmoid", True),
        ((64, 96), 2, "Identity", False),
    ],
)
def test_onnx(ingest, using, tmp_path, size, classes, last, beside):
    write_onnx(tmp_path / "net.onnx", size, classes, last, beside)
    red, blue = ingest(**using("net.onnx")).masks(0)
    assert iou(red, mask(3) > 0) > 0.95
    assert not blue.any()


@pytest.mark.parametrize("classes", [1, 2])
def test_onnx_with_its_classes_last(ingest, using, tmp_path, classes):
    order = message((1, "perm"), *((8, axis) for axis in (0, 2, 3, 1)), (20, 7))
    write_onnx(tmp_path / "net.onnx", (64, 96), classes, "Transpose", False, (5, order))
    assert iou(ingest(**using("net.onnx")).masks(0)[0], mask(3) > 0) > 0.95


@pytest.mark.parametrize(
    ("last", "field"),
    [("ReduceMean", (1, "b")), ("Resize", (5, message((1, "antialias"), (3, 1), (20, 2))))],
)
def test_what_opencv_computes_wrongly(refusal, using, tmp_path, has_runtime, last, field):
    if has_runtime:
        pytest.skip("is of builds without ONNX Runtime")
    write_onnx(tmp_path / "net.onnx", (64, 96), 1, last, False, field)
    assert f"computes its {last} wrongly" in refusal(**using("net.onnx"))


def test_onnx_runtime_computes_what_opencv_cannot(ingest, using, tmp_path, has_runtime):
    """The mean of the scores 0 and s over the classes, an axis that is an input, has s's sign."""
    if not has_runtime:
        pytest.skip("needs a build with ONNX Runtime")
    write_onnx(tmp_path / "net.onnx", (64, 96), 2, "ReduceMean", False, (1, "axes"), opset=18)
    red, blue = ingest(**using("net.onnx")).masks(0)
    assert iou(red, mask(3) > 0) > 0.95
    assert not blue.any()


def test_onnx_that_gives_labels(ingest, using, tmp_path, has_runtime):
    if not has_runtime:
        pytest.skip("needs a build with ONNX Runtime")
    axis = message((1, "axis"), (3, 1), (20, 2))
    write_onnx(tmp_path / "net.onnx", (64, 96), 2, "ArgMax", False, (5, axis))
    assert iou(ingest(**using("net.onnx")).masks(0)[0], mask(3) > 0) > 0.95


def test_bad_onnx(refusal, using, tmp_path, has_runtime):
    write_onnx(tmp_path / "net.onnx", (64, 96), 1, "Unheard", True)
    assert "Unheard" in refusal(**using("net.onnx"))
    write_onnx(tmp_path / "net.onnx", (64, 96), 1, "Identity", True)
    (tmp_path / "net.data").unlink()
    assert ("net.data" if has_runtime else "net.data, are missing") in refusal(**using("net.onnx"))
    (tmp_path / "net.onnx").write_text("no network")
    assert "no usable ONNX model" in refusal(**using("net.onnx"))


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (["constants.pkl", "data.pkl"], "too new for LibTorch"),
        (["data.pkl"], "from torch.save"),
        (["archive_format"], "from torch.export"),
    ],
)
def test_pytorch_files_that_cannot_run(refusal, using, tmp_path, members, words):
    with zipfile.ZipFile(tmp_path / "net.pt", "w") as archive:
        archive.writestr("net/version", "99\n")
        for name in members:
            archive.writestr(f"net/{name}", b"\x80\x02).")
    said = refusal(**using("net.pt"))
    assert words in said
    assert "torch.onnx.export" in said
