"""Captures with several containers."""

import cv2
import numpy as np
import pytest
from staged import box, pose, write_obj

POSES = np.array([pose((0, 0, 0.1 * i), (-0.08 + 0.01 * i, 0, 0)) for i in range(3)])
MUG = {"name": "mug", "mesh": "block.obj"}
JUG = {"name": "jug", "mesh": "block.obj", "poses": POSES.tolist(), "sdf_resolution": 0.002}


@pytest.fixture(autouse=True)
def block(tmp_path):
    write_obj(tmp_path / "block.obj", box((0.04, -0.02, 0), (0.08, 0.02, 0.01)))


def test_each_has_its_own_keys_and_moves_on_its_own(ingest, cameras):
    dataset = ingest(cameras=cameras, containers=[JUG, {**MUG, "opaque": False}])
    jug, mug = dataset.groups["containers/0"], dataset.groups["containers/1"]
    assert (jug["name"], jug["opaque"], jug["sdf_spacing"]) == ("jug", 1, 0.002)
    assert (mug["name"], mug["opaque"], mug["sdf_spacing"]) == ("mug", 0, 0.0016)
    assert jug["world_from_container"] == pytest.approx(POSES[0])
    assert dataset.arrays["containers/0/frame_poses"] == pytest.approx(POSES)
    assert "containers/1/frame_poses" not in dataset.arrays
    assert dataset.attrs["format_version"] == 2
    assert "warning" not in dataset.stderr


def test_the_occlusion_is_the_nearest_opaque_container_in_the_first_frame(ingest, cameras):
    def occlusion(*containers):
        return ingest(cameras=cameras, containers=containers).lengths("cameras/1/occlusion")

    lid = {**MUG, "world_from_container": pose(shift=(-0.06, 0, 0.03)).tolist()}
    jug, mug = occlusion(JUG), occlusion(lid)
    assert (jug < mug).any() and ((mug < jug) & np.isfinite(jug)).any()
    assert np.array_equal(occlusion(lid, JUG), np.minimum(jug, mug))
    assert np.array_equal(occlusion({**lid, "opaque": False}, JUG), jug)


def test_a_list_of_one_is_stored_as_a_container(ingest, cameras):
    assert ingest(cameras=cameras, containers=[MUG]).groups["container"]["name"] == "mug"


def test_the_true_ml_leave_out_each_solid_where_it_stands(ingest, cameras, tmp_path):
    for frame in range(3):
        write_obj(tmp_path / f"liquid{frame}.obj", box((-0.02, -0.03, 0), (0.06, 0.03, 0.02)))
    sliding = {**JUG, "poses": [pose(shift=(-0.1 + 0.02 * i, 0, 0)).tolist() for i in range(3)]}
    dataset = ingest(cameras=cameras, containers=[MUG, sliding], truth={"meshes": "liquid%d.obj"})
    assert dataset.arrays["truth/volume_ml"] == pytest.approx([88, 80, 72], abs=0.7)


def test_the_preview_outlines_each_where_it_stands(ingest, cameras, tmp_path):
    ingest("--preview", cameras=cameras, containers=[JUG, MUG])
    sheet = cv2.imread(str(tmp_path / "d.preview.png"))[:, :800]
    outlines = [np.nonzero((row == (0, 255, 255)).all(-1))[1] for row in np.array_split(sheet, 3)]
    assert (np.diff([columns.min() for columns in outlines]) > 10).all()
    assert len({columns.max() for columns in outlines}) == 1


def test_warnings_name_the_container(ingest, cameras):
    away = {**MUG, "world_from_container": pose(shift=(5, 0, 0)).tolist()}
    longer = {**JUG, "poses": [*JUG["poses"], JUG["poses"][0]]}
    warnings = ingest(cameras=cameras, containers=[longer, away]).stderr
    assert "no camera sees the container mug" in warnings
    assert "the container jug has 4 poses for 3 frames" in warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"containers": [MUG, JUG, MUG]}, "containers[2].name is 'mug', as an earlier"),
        ({"containers": [MUG, {"mesh": "block.obj"}]}, "containers[1] lacks the key 'name'"),
        ({"containers": [{**MUG, "name": " "}]}, "containers[0].name must be"),
        ({"containers": [MUG], "container": MUG}, "both 'container' and 'containers'"),
        ({"container": [MUG, JUG]}, "call the key 'containers'"),
        ({"containers": MUG}, "containers must be a list"),
        ({"containers": [{**MUG, "name": str(i)} for i in range(9)]}, "past the limit of 8"),
        ({"containers": [MUG, {**JUG, "poses": JUG["poses"][:2]}]}, "container jug has 2 poses"),
        ({"containers": [MUG, {**JUG, "opaqe": True}]}, "did you mean 'opaque'"),
    ],
)
def test_bad_containers(refusal, cameras, keys, words):
    assert words in refusal(cameras=cameras, **keys)
