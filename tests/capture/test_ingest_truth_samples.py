"""Points with velocities inside the true liquid."""

import numpy as np
import pytest
from staged import box, write_obj

NAMES = ["x", "y", "z", "vx", "vy", "vz"]
TRUTH = {"meshes": "liquid%d.obj", "samples": "points%d.ply"}


def write_points(path, rows, names=NAMES, form="ascii", encoding="ascii"):
    lines = ["ply", f"format {form} 1.0", f"element vertex {len(rows)}"]
    lines += [*(f"property double {name}" for name in names), "end_header"]
    if form == "ascii":
        lines += [" ".join(map(str, row)) for row in rows]
        path.write_text("\r\n".join(lines) + "\r\n", encoding)
    else:
        values = rows.astype(">f8" if "big" in form else "<f8")
        path.write_bytes("\n".join(lines).encode() + b"\n" + values.tobytes())


@pytest.fixture(autouse=True)
def rows(tmp_path):
    rows = [np.random.default_rng(count).normal(0, 0.01, (count, 6)) for count in (4, 0, 7)]
    for frame in range(3):
        write_obj(tmp_path / f"liquid{frame}.obj", box((0, 0, 0), (0.02, 0.02, 0.02)))
        write_points(tmp_path / f"points{frame}.ply", rows[frame])
    return rows


@pytest.mark.parametrize(
    "style",
    [{}, {"encoding": "utf-16"}, {"form": "binary_little_endian"}, {"form": "binary_big_endian"}],
)
def test_samples_are_read_by_the_names_of_their_properties(ingest, cameras, rows, tmp_path, style):
    shuffled = np.c_[rows[2][:, ::-1], np.ones(7)]
    write_points(tmp_path / "points2.ply", shuffled, [*NAMES[::-1], "density"], **style)
    arrays = ingest(cameras=cameras, truth=TRUTH).arrays
    assert list(arrays["truth/samples/offsets"]) == [0, 4, 4, 11]
    stored = np.c_[arrays["truth/samples/position"], arrays["truth/samples/velocity"]]
    assert np.array_equal(stored, np.float32(np.concatenate(rows)))


def test_bad_samples_are_named(refusal, cameras, rows, tmp_path):
    last = tmp_path / "points2.ply"
    write_points(last, rows[2][:, :4], NAMES[:4])
    assert "points2.ply: its vertices lack vy vz" in refusal(cameras=cameras, truth=TRUTH)
    write_points(last, rows[2] * [1, 1, 1, 1, np.nan, 1])
    assert "points2.ply: vertex 0 is not finite" in refusal(cameras=cameras, truth=TRUTH)
    write_points(last, rows[2], form="binary_little_endian")
    last.write_bytes(last.read_bytes()[:-9])
    assert "cut short" in refusal(cameras=cameras, truth=TRUTH)
    last.unlink()
    assert "truth samples is missing" in refusal(cameras=cameras, truth=TRUTH)
    assert "lacks the key 'meshes'" in refusal(cameras=cameras, truth={"samples": "points%d.ply"})
