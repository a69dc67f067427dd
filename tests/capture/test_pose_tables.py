"""Tables of a container's poses, with headings and columns that are no part of a matrix."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from staged import box, pose, write_obj

POSES = np.array([pose((0.05, 0, 0.1 * i), (-0.02 * i, 0.01, 0)) for i in range(3)])
MATRIX = [f"m{row}{column}" for row in range(4) for column in range(4)]
FLAT, PLACES = POSES.reshape(3, 16), POSES[:, :3, 3]
QUATERNIONS = Rotation.from_matrix(POSES[:, :3, :3]).as_quat()


@pytest.fixture
def table(cameras, tmp_path):
    def write(heading, rows, between=","):
        write_obj(tmp_path / "block.obj", box((0.04, -0.02, 0), (0.08, 0.02, 0.01)))
        np.savetxt(tmp_path / "p.csv", rows, "%.9g", between, header=heading, comments="")
        return {"cameras": cameras, "container": {"mesh": "block.obj", "poses": "p.csv"}}

    return write


@pytest.mark.parametrize(
    ("heading", "rows", "between"),
    [
        ("Poses of take 2\n" + ",".join(MATRIX), FLAT, ","),
        (";".join(["Frame", *MATRIX]), np.c_[[1, 2, 3], FLAT][[2, 0, 1]], ";"),
        (",".join([*MATRIX[:12], "time (s)"]), np.c_[FLAT[:, :12], [0, 0.05, 0.1]], ","),
        (",".join(["", *map(str, range(16))]), np.c_[[0, 1, 2], FLAT], ","),
        (",".join(["take", *MATRIX[::-1]]), np.c_[[7, 7, 7], FLAT[:, ::-1]], ","),
        ("# timestamp tx ty tz qx qy qz qw", np.c_[[5, 6, 7], PLACES, QUATERNIONS], " "),
        (
            ",".join([*"abcdefghi", "x", "y", "z"]),
            np.c_[POSES[:, :3, :3].reshape(3, 9), PLACES],
            ",",
        ),
    ],
)
def test_headings(ingest, table, heading, rows, between):
    dataset = ingest(**table(heading, rows, between))
    assert dataset.arrays["container/frame_poses"] == pytest.approx(POSES, abs=1e-7)


def test_bad_tables(refusal, table):
    heading = ",".join(["frame", *MATRIX])
    assert "no row for frame 2" in refusal(**table(heading, np.c_[[0, 1, 3], FLAT]))
    assert "line 4" in refusal(**table(heading, np.c_[[0, 1, 1], FLAT]))
    assert "qw" in refusal(**table("x,y,z,roll,pitch,yaw", np.c_[PLACES, PLACES]))
