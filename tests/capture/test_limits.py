"""Input past a limit is refused by name, within 10 s of processor time and 1 GB."""

import json
import os
import resource
from pathlib import Path

import h5py
import pytest
from staged import box, write_obj

STORE = Path(__file__).resolve().parent.parent / "store"
BLOCK_IN_MILLIMETRES = box((40, -20, 0), (80, 20, 10))


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
    if "ASAN_OPTIONS" not in os.environ:  # the sanitizer reserves terabytes
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))


CAPPED = {"preexec_fn": cap, "env": {**os.environ, "OPENBLAS_NUM_THREADS": "1"}}


def test_image_size(refusal, cameras, tmp_path):
    huge = {**cameras[0], "size": [100000, 100000]}
    assert "limit of 16384" in refusal(CAPPED, cameras=[huge])
    header = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + (30000).to_bytes(4, "big") * 8
    (tmp_path / "left002.png").write_bytes(header)
    assert "limit of 16384" in refusal(CAPPED, cameras=cameras)


def test_cameras(refusal, cameras):
    assert "limit of 32" in refusal(CAPPED, cameras=cameras * 17)


def test_nesting(refusal, cameras):
    deep = json.loads("[" * 70 + "]" * 70)
    assert "limit of 64" in refusal(CAPPED, cameras=cameras, description=deep)


def test_triangles(refusal, cameras, tmp_path):
    (tmp_path / "scan.ply").write_text(
        "ply\nformat binary_little_endian 1.0\nelement vertex 0\n"
        "property float x\nproperty float y\nproperty float z\n"
        "element face 900000000\nproperty list uchar int vertex_indices\nend_header\n"
    )
    assert "limit of 20000000" in refusal(CAPPED, cameras=cameras, container={"mesh": "scan.ply"})


def test_meshes_in_millimetres(refusal, cameras, tmp_path):
    for frame in range(3):
        write_obj(tmp_path / f"{frame}.obj", BLOCK_IN_MILLIMETRES)
    assert "millimetres" in refusal(CAPPED, cameras=cameras, container={"mesh": "0.obj"})
    assert "units" in refusal(CAPPED, cameras=cameras, truth={"meshes": "%d.obj"})


@pytest.fixture
def unsealed(tmp_path):
    """Copies a stored file without its checksum, and opens the copy for editing."""

    def copy(name):
        edited = h5py.File(tmp_path / name, "w")
        with h5py.File(STORE / name) as stored:
            edited.attrs.update(stored.attrs)
            for key in stored:
                stored.copy(key, edited)
        return edited

    return copy


def test_frames(meniscus, unsealed, tmp_path):
    with unsealed("dataset-v1.h5") as dataset:
        dataset.attrs["frame_count"] = 2_000_000_000
    command = "reconstruct", tmp_path / "dataset-v1.h5", "-o", tmp_path / "run.h5"
    assert "1000000" in meniscus(*command, status=2, **CAPPED).stderr


def test_particles(meniscus, unsealed, tmp_path):
    count = 1_000_000_000
    with unsealed("run-v1.h5") as run:
        run["particles/offsets"][-1] = count
        for name, shape in {"position": (count, 3), "velocity": (count, 3), "id": (count,)}.items():
            kind = run["particles"][name].dtype
            del run["particles"][name]
            run["particles"].create_dataset(name, shape, kind, chunks=True)
    command = "evaluate", STORE / "dataset-v1.h5", tmp_path / "run-v1.h5"
    assert "limit of 2000000" in meniscus(*command, status=2, **CAPPED).stderr


def test_a_tiny_interaction_radius(meniscus, unsealed, tmp_path):
    with unsealed("dataset-v1.h5") as dataset:
        dataset.attrs["interaction_radius"] /= 100
    command = "reconstruct", tmp_path / "dataset-v1.h5", "-o", tmp_path / "run.h5"
    assert "max_particles" in meniscus(*command, status=1, **CAPPED).stderr
