"""The check of containers and gravity against the masks, and `refine`."""

import json
import re
from functools import partial

import cv2
import numpy as np
import pytest
from poured import LEVELS, PLACE, PROFILE, RIM, cup_triangles, film, heap, plate_triangles, pool
from staged import Dataset, pose, write_obj

Y_UP = pose((-np.pi / 2, 0, 0))[:3, :3]


def placed(shift_mm=(0, 0, 0), degrees=(0, 0, 0), shape=PROFILE, **keys):
    matrix = pose(np.radians(degrees), PLACE + np.array(shift_mm) / 1000)
    return {**shape, "world_from_container": matrix.tolist(), **keys}


def warnings(result):
    return re.findall(r"^warning: (.*)", result.stderr, re.M)


def advised_shift(message):
    return np.array(re.search(r"[Ss]hift it by \((.*?)\) mm", message)[1].split(","), float)


def assert_near(found, true, mm=0.5, degrees=0.5):
    """A round cup's spin cannot be seen, so only its axis is compared."""
    assert 1000 * np.linalg.norm(found[:3, 3] - true[:3, 3]) < mm
    assert np.degrees(np.linalg.norm(found[:3, 2] - true[:3, 2])) < degrees


@pytest.fixture
def pour(tmp_path):
    return film(tmp_path)


@pytest.fixture
def mesh(tmp_path):
    def write(triangles):
        write_obj(tmp_path / "cup.obj", triangles)
        return {"mesh": "cup.obj", "sdf_resolution": 0.002}

    return write


@pytest.mark.parametrize("views", [1, 2])
@pytest.mark.parametrize("rough", [cv2.dilate, cv2.erode])
def test_rough_masks_of_a_right_setup_raise_no_alarm(ingest, tmp_path, views, rough):
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
    cameras = film(tmp_path, lambda *at: rough(pool(*at).astype("uint8"), disc), views=views)
    dataset = ingest(cameras=cameras, container=placed())
    assert warnings(dataset) == []
    assert dataset.checks["pool_explained"] > 0.8


@pytest.mark.parametrize("views", [1, 2])
def test_a_heap_raises_no_alarm(ingest, mesh, tmp_path, views):
    cameras = film(tmp_path, heap, (0.012, 0.018, 0.024, 0.03), views)
    assert warnings(ingest(cameras=cameras, container=placed(opaque=False))) == []
    assert warnings(ingest(cameras=cameras, container=placed(shape=mesh(plate_triangles())))) == []


@pytest.mark.parametrize("off", [(3, 0, 0), (0, -5, 0), (0, -3, 4), (40, 35, 0)])
def test_a_misplaced_cup_gets_the_shift_that_fits(ingest, pour, off):
    (message,) = warnings(ingest(cameras=pour, container=placed(off)))
    assert "off its stated pose" in message
    assert advised_shift(message) == pytest.approx(-np.array(off), abs=0.6)


@pytest.mark.parametrize("opaque", [False, True])
def test_only_a_glass_that_seems_lower_may_owe_it_to_refraction(ingest, tmp_path, opaque):
    cameras = film(tmp_path, partial(pool, opaque=opaque))
    (message,) = warnings(ingest(cameras=cameras, container=placed((0, 0, 6), opaque=opaque)))
    assert advised_shift(message) == pytest.approx([0, 0, -6], abs=1)
    assert ("thick glass floor" in message) != opaque
    assert ("refine" in message) == opaque


def test_a_tilted_cup_gets_its_angle(ingest, pour):
    (message,) = warnings(ingest(cameras=pour, container=placed(degrees=(0, 6, 0))))
    assert float(re.search(r"([\d.]+)° off", message)[1]) == pytest.approx(6, abs=0.5)


def test_a_mesh_centred_on_its_origin_is_sunk(ingest, pour, mesh):
    centred = mesh(cup_triangles() - [0, 0, RIM / 2])
    (message,) = warnings(ingest(cameras=pour, container=placed(shape=centred)))
    assert "sunk 37.5 mm in the table" in message
    assert advised_shift(message) == pytest.approx([0, 0, 37.5], abs=0.6)


def test_a_mesh_on_its_side_is_named_with_its_axis(ingest, pour, mesh):
    cup = placed(shape=mesh(cup_triangles() @ Y_UP.T), name="beaker")
    (message,) = warnings(ingest(cameras=pour, container=cup))
    assert "beaker lies on its side" in message and '"up": "y"' in message
    assert warnings(ingest(cameras=pour, container={**cup, "up": "y"})) == []


@pytest.mark.parametrize(("gravity", "way"), [([0, 0, 9.81], "up"), ([0, -9.81, 0], "sideways")])
def test_wrong_gravity_is_named(ingest, pour, gravity, way):
    (message,) = warnings(ingest(cameras=pour, container=placed(), gravity=gravity))
    assert f"gravity points {way}" in message and "(0.00, 0.00, -9.81)" in message


@pytest.mark.parametrize("container", [None, placed(opaque=False)])
def test_gravity_that_points_up_is_named_without_a_pool(ingest, tmp_path, container):
    cameras = film(tmp_path, heap, (0.012, 0.015))
    (message,) = warnings(ingest(cameras=cameras, container=container, gravity=[0, 0, 9.81]))
    assert '"gravity" to (0.00, 0.00, -9.81)' in message


def test_a_cup_without_a_hollow_is_named(ingest, pour, mesh):
    (message,) = warnings(ingest(cameras=pour, container=placed(shape=mesh(cup_triangles(RIM)))))
    assert "has no hollow" in message


def test_a_glass_that_is_called_opaque_is_named(ingest, tmp_path):
    cameras = film(tmp_path, partial(pool, opaque=False))
    (message,) = warnings(ingest(cameras=cameras, container=placed()))
    assert '"opaque": false' in message


def test_diameters_in_a_profile_are_named(ingest, pour):
    doubled = [[2 * radius, z] for radius, z in PROFILE["profile"]]
    (message,) = warnings(ingest(cameras=pour, container=placed(profile=doubled)))
    assert "seems to give diameters" in message


def test_only_the_misplaced_one_of_two_is_named(ingest, pour):
    spare = placed((-90, 0, 0), name="spare")
    (message,) = warnings(ingest(cameras=pour, containers=[spare, placed((5, 0, 0), name="mug")]))
    assert message.startswith("the container mug seems to be 5.")


@pytest.mark.parametrize(
    ("off", "degrees", "opaque"),
    [
        ((15, 0, 0), (0, 5, 0), True),
        ((0, -9, 12), (-5, 0, 0), True),
        ((-6, 8, -11), (3, -3, 2), True),
        ((8, 8, 8), (3, 4, 0), False),
    ],
)
def test_refine_finds_the_pose(ingest, tmp_path, off, degrees, opaque):
    cameras = film(tmp_path, partial(pool, opaque=opaque))
    dataset = ingest(cameras=cameras, container=placed(off, degrees, refine=True, opaque=opaque))
    assert_near(dataset.groups["container"]["world_from_container"], pose(shift=PLACE))
    (refined,) = dataset.checks["refined"]
    assert refined["moved_mm"] == pytest.approx(np.linalg.norm(off), abs=0.5)
    assert refined["unsettled"] == ["its turn about the vertical"]
    assert f"moved {refined['moved_mm']:.1f} mm" in dataset.stdout
    assert warnings(dataset) == []


def test_refine_corrects_every_pose_of_a_cup_that_moves(ingest, tmp_path):
    true = [pose((0, 0, i), PLACE + [0.008 * i - 0.01, 0, 0]) for i in range(4)]
    cameras = film(tmp_path, lambda view, i: pool(view, LEVELS[i], true[i][:3, 3]), range(4))
    error = pose(shift=(0.006, -0.004, 0.003))
    for stated in ([error @ one for one in true], [one @ error for one in true]):
        cup = {**PROFILE, "poses": np.array(stated).tolist(), "refine": True}
        found = ingest(cameras=cameras, container=cup).arrays["container/frame_poses"]
        for one, right in zip(found, true, strict=True):
            assert_near(one, right)


def test_one_camera_cannot_settle_the_depth_of_a_glass(ingest, tmp_path):
    cameras = film(tmp_path, partial(pool, opaque=False), views=1)
    dataset = ingest(cameras=cameras, container=placed((7, -3.5, 0), refine=True, opaque=False))
    assert_near(dataset.groups["container"]["world_from_container"], pose(shift=PLACE), mm=1)
    (message,) = warnings(dataset)
    assert "do not settle" in message and "its shift along" in message


def test_refine_keeps_the_pose_if_there_is_no_pool(ingest, tmp_path):
    cup = placed(refine=True, opaque=False)
    dataset = ingest(cameras=film(tmp_path, heap, (0.012, 0.015)), container=cup)
    assert dataset.groups["container"]["world_from_container"] == pytest.approx(pose(shift=PLACE))
    assert "was not refined" in dataset.stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cases/cup_5mm_off", "5.0 mm off"),
        ("cases/gravity_sign", "gravity points up"),
        ("cases/mesh_y_up", '"up": "y"'),
        ("captures/dam_break", None),
        ("captures/decant", None),
        ("captures/slosh_tank", None),
        ("filmed/sauces/Lotion_7.0_7.0_2", None),
    ],
)
def test_samples(meniscus, samples, tmp_path, name, words):
    found = warnings(meniscus("ingest", samples / name, "-o", tmp_path / "d.h5"))
    assert [words in message for message in found] == [True] if words else found == []


def test_the_sample_mug_is_refined(meniscus, samples, tmp_path):
    folder = samples / "captures/mug_pour"
    capture = json.loads((folder / "capture.json").read_text())
    del capture["truth"]
    mug = capture["container"]
    true = np.array(mug["world_from_container"])
    rough = true @ pose(np.radians([1.8, -2.4, 0]), (0, 0.006, -0.008))
    mug.update(mesh=str(folder / mug["mesh"]), world_from_container=rough.tolist(), refine=True)
    for camera in capture["cameras"]:
        camera["masks"] = str(folder / camera["masks"])
    (tmp_path / "capture.json").write_text(json.dumps(capture))
    meniscus("ingest", tmp_path, "-o", tmp_path / "d.h5")
    found = Dataset(tmp_path / "d.h5").groups["container"]["world_from_container"]
    print(f"refined mug: {1000 * np.linalg.norm((found - true)[:3, 3]):.1f} mm off")
    assert_near(found, true, mm=0.3, degrees=0.2)
