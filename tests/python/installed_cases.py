"""Tests of the installed package. test_package.py runs them in a folder with their datasets."""

import copy
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import meniscus
from meniscus import Camera, Container, Dataset, Frame, InputError, Liquid, Run, Scene, Tracker

K = [[300, 0, 80], [0, 300, 60], [0, 0, 1]]
PROFILE = [[0.03, 0.005], [0.03, 0.09]]
CORNERS = np.r_[np.zeros((1, 3)), np.eye(3)] * 0.05


@pytest.fixture(scope="module")
def cup():
    return Dataset("cup.h5")


@pytest.fixture(scope="module")
def liquids(cup):
    return list(map(Tracker(cup.scene).track, cup))


def scene_of(*containers, camera=None, **options):
    options = {"fps": 30, "interaction_radius": 0.01} | options
    return Scene([camera or Camera(K, (160, 120))], containers, **options)


@pytest.mark.parametrize(
    "convert",
    [
        lambda mask: mask,
        lambda mask: mask.astype(np.uint8) * 255,
        lambda mask: mask.astype(np.int64) * 256,
        lambda mask: mask.astype(">u2"),
        lambda mask: mask.astype(np.float32)[None],
        lambda mask: mask[..., None],
        lambda mask: np.repeat(mask, 2, axis=1)[:, ::2],
        lambda mask: mask[::-1].copy()[::-1],
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_masks_of_any_type_and_layout(cup, liquids, convert):
    tracker = Tracker(cup.scene)
    for frame, expected in zip(cup[:3], liquids, strict=False):
        liquid = tracker.track([convert(mask) for mask in frame.masks])
        np.testing.assert_array_equal(liquid.position, expected.position)
    assert len(liquid.position) > 0


def test_a_frame_can_be_taken_apart_and_rebuilt():
    dataset = Dataset("two_cups.h5")
    stored, rebuilt = Tracker(dataset.scene), Tracker(dataset.scene)
    for frame in dataset:
        again = Frame(frame.masks, time=frame.time, container_poses=frame.container_poses)
        np.testing.assert_array_equal(rebuilt.track(again).position, stored.track(frame).position)
    assert [container.name for container in dataset.scene.containers] == ["cup", "jug"]


@pytest.mark.parametrize("duplicate", [Tracker.copy, copy.copy, copy.deepcopy])
def test_a_copy_goes_on_by_itself(cup, liquids, duplicate):
    tracker = Tracker(cup.scene)
    tracker.track(cup[0])
    twin = duplicate(tracker)
    for each in tracker, twin:
        for index in 1, 2:
            np.testing.assert_array_equal(each.track(cup[index]).position, liquids[index].position)


def test_a_forecast_follows_its_plan_and_leaves_the_tracker_as_it_was(cup):
    tracker = Tracker(cup.scene)
    now = tracker.track(cup[3])
    twin = tracker.copy()
    moved = cup.scene.containers[0].world_from_container.copy()
    moved[0, 3] += 0.02
    future = tracker.forecast([0.5, 1], container_poses=[[moved], [moved]])
    assert len(future) == 2
    assert future[1].position[:, 0].mean() - now.position[:, 0].mean() == pytest.approx(
        0.02, abs=0.003
    )
    assert future[1].container_ml[0] == pytest.approx(now.container_ml[0], rel=0.05)
    np.testing.assert_array_equal(tracker.track(cup[4]).position, twin.track(cup[4]).position)
    for times, poses, cause in [
        ([0.2, 0.1], None, "must rise"),
        ([0.1], [[moved, moved]], "2 poses"),
        ([0.1], [[np.eye(3)]], r"container_poses\[0\]\[0\]"),
    ]:
        with pytest.raises(InputError, match=cause):
            tracker.forecast(times, poses)


def test_ignore_masks_and_camera_poses():
    dataset = Dataset("cup.h5")
    masks = dataset[0].masks
    poses = [np.linalg.inv(camera.cam_from_world) for camera in dataset.scene.cameras]
    hand = np.zeros_like(masks[0])
    hand[:, ::2] = True
    frame = Frame([masks[0] & ~hand, masks[1]], ignore=[hand, None], camera_poses=poses)
    np.testing.assert_array_equal(frame.ignore[0], hand)
    assert frame.ignore[1] is None
    np.testing.assert_allclose(frame.camera_poses, poses, atol=1e-12)
    whole = Tracker(dataset.scene).track(masks).volume_ml
    assert Tracker(dataset.scene).track(frame).volume_ml == pytest.approx(whole, rel=0.1)


def test_arrays_outlive_their_owners():
    depths = Frame([None], occlusion=[np.full((200, 300), 0.5)]).occlusion[0]
    scene = Dataset("cup.h5").scene
    Frame([None], occlusion=[np.zeros((200, 300))])
    assert (depths == 0.5).all()
    assert Tracker(scene).track([None, None]).position.shape == (0, 3)


def test_a_scene_from_a_meshs_arrays(cup, liquids):
    scene = Scene(cup.scene.cameras, cup.scene.containers, fps=30, interaction_radius=0.01)
    tracker = Tracker(scene)
    read = [tracker.track(frame).volume_ml for frame in cup]
    assert read[-1] == pytest.approx(liquids[-1].volume_ml, rel=0.1)


def test_a_run_reads_back(cup, liquids, tmp_path):
    meniscus.write_run(tmp_path / "run.h5", cup, iter(liquids[2::2]))
    run = Run(tmp_path / "run.h5")
    assert (run.method, run.status, [liquid.frame for liquid in run]) == ("meniscus", "ok", [2, 4])
    np.testing.assert_equal(vars(run[-1]) | {"_origin": 0}, vars(liquids[4]) | {"_origin": 0})
    np.testing.assert_equal(vars(pickle.loads(pickle.dumps(liquids[4]))), vars(liquids[4]))
    with pytest.raises(IndexError):
        run[2]
    meniscus.write_run(tmp_path / "copy.h5", cup, run)
    with pytest.warns(match="2 of 6 frames"):
        copy, first = (meniscus.evaluate(cup, tmp_path / name) for name in ("copy.h5", "run.h5"))
    assert copy == first and first["status"] == "incomplete: 2 of 6 frames"


def test_each_containers_series_read_back(cup, tmp_path):
    series = {"container_low_ml": [4], "container_high_ml": [6], "container_flow_ml_per_s": [-2]}
    meniscus.write_run(tmp_path / "run.h5", cup, [Liquid([], doubts=6, **series), Liquid([])])
    given, bare = Run(tmp_path / "run.h5")
    assert {key: getattr(given, key).tolist() for key in series} == series
    assert (given.doubts, bare.doubts) == (6, 0)
    assert np.isnan(bare.container_low_ml).tolist() == [True]
    with pytest.raises(InputError, match="container_high_ml must have one number a container"):
        meniscus.write_run(tmp_path / "run.h5", cup, [Liquid([], container_high_ml=[1, 2])])


def test_tolerances_are_set_by_name(cup):
    scene = scene_of(depth_hint=0.3, tolerances={"meniscus": 0})
    assert scene.tolerances == {**cup.scene.tolerances, "meniscus": 0}
    assert cup.scene.tolerances["meniscus"] == 0.001
    assert replace(scene, fps=60).tolerances == scene.tolerances
    for wrong, words in [({"px": 1}, "outline_px"), ({"meniscus": -1}, "from 0"), (2, "a dict")]:
        with pytest.raises(InputError, match=words):
            scene_of(depth_hint=0.3, tolerances=wrong)


def test_a_method_of_ones_own_needs_only_positions(cup, tmp_path):
    meniscus.write_run(tmp_path / "run.h5", cup, [Liquid([]), Liquid([[0, 0, 0.01]])], method="own")
    run = Run(tmp_path / "run.h5")
    assert (run.method, run[1].frame, run[1].id.tolist()) == ("own", 1, [0])
    scores = meniscus.evaluate(cup, tmp_path / "run.h5", frames="0:2")
    assert (scores["ml_error"], scores["status"]) == (None, "ok")


def test_other_threads_run_while_it_tracks(cup):
    tracker, frames, go, turns = Tracker(cup.scene), cup[:], threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), turns.append(1)))
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so the other thread runs only if this one lets go of the lock
    try:
        other.start()
        go.set()
        for frame in frames * 20:
            if not turns:
                tracker.track(frame)
        assert turns
    finally:
        sys.setswitchinterval(usual)
        other.join()


def test_threads_may_share_a_tracker_and_a_dataset(cup):
    shared, alone = Tracker(cup.scene), Tracker(cup.scene)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: shared.track(cup[4]).volume_ml, range(8)))
    assert sorted(found) == sorted(alone.track(cup[4]).volume_ml for _ in range(8))


def test_it_checks_a_container_as_ingest_does():
    with pytest.warns(UserWarning, match="times the interaction radius; check that its units"):
        scene_of(Container(profile=np.divide(PROFILE, 10), thickness=0.001))
    with pytest.raises(InputError, match="^thickness is less than sdf_resolution"):
        scene_of(Container(profile=PROFILE, thickness=0.001, sdf_resolution=0.002))


def test_it_warns_of_masks_that_no_liquid_explains(cup):
    left, right = np.zeros((2, 122, 163), bool)
    left[:40] = right[-40:] = True
    with pytest.warns(UserWarning, match="no liquid explains"):
        Tracker(cup.scene).track([left, right])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda cup: Dataset("missing.h5"), "missing.h5"),
        (lambda cup: Dataset(3), "path"),
        (lambda cup: Run("cup.h5"), "cup.h5"),
        (lambda cup: meniscus.evaluate(cup, __file__), "installed_cases"),
        (lambda cup: Tracker(cup), "must be a Scene"),
        (lambda cup: Tracker(cup.scene, "magic"), "no method 'magic'"),
        (lambda cup: Tracker(cup.scene, settings={"magic": 1}), "magic"),
        (lambda cup: Tracker(cup.scene, seed=-1), "seed"),
        (lambda cup: Tracker(cup.scene).track(None), "masks must be a list"),
        (lambda cup: Tracker(cup.scene).track(cup[1].masks[:1]), "2 cameras"),
        (lambda cup: Tracker(cup.scene).track([m.T for m in cup[1].masks]), "122x163"),
        (lambda cup: Frame(np.ones((4, 4))), "for each camera"),
        (lambda cup: Frame([np.ones((4, 4, 3))]), "shape"),
        (lambda cup: Frame([np.ones((0, 4))]), "shape"),
        (lambda cup: Frame(["mask.png"]), "numbers"),
        (lambda cup: Frame([np.full((4, 4), 0.3)]), "threshold"),
        (lambda cup: Frame([np.full((4, 4), np.nan)]), "threshold"),
        (lambda cup: Frame([np.full((4, 4), -1)]), "threshold"),
        (lambda cup: Frame([None], container_poses=[np.diag([2, 2, 2, 1])]), "rigid"),
        (lambda cup: Frame([None], occlusion=[np.full((4, 4), np.nan)]), "NaN"),
        (lambda cup: Frame([None], occlusion=[np.ones((4, 4), bool)]), "`ignore`"),
        (lambda cup: Camera(np.transpose(K), (160, 120)), "transposed"),
        (lambda cup: Camera(K, (160.5, 120)), "whole"),
        (lambda cup: scene_of(camera=Camera(K, (0, 120)), depth_hint=1), "width"),
        (lambda cup: scene_of(), "depth"),
        (lambda cup: scene_of(depth_hint=1, interaction_radius=0), "interaction_radius"),
        (lambda cup: Container(), "either"),
        (lambda cup: Container(profile=[[np.nan, 0], [1, 1]]), "NaN"),
        (lambda cup: Container(vertices=CORNERS, triangles=[[0, 1, 4]]), "indices"),
        (lambda cup: scene_of(Container(vertices=CORNERS, triangles=[[0, 1, 2]])), "open shell"),
        (lambda cup: scene_of(Container(vertices=CORNERS, triangles=[[0, 1, 1]])), "open shell"),
        (lambda cup: scene_of(Container(profile=[])), "two or more"),
        (lambda cup: scene_of(Container(profile=PROFILE[::-1])), "higher"),
        (lambda cup: scene_of(Container(profile=PROFILE, thickness=3)), "metres"),
        (lambda cup: scene_of(Container(profile=np.multiply(PROFILE, 1000))), "units"),
        (lambda cup: Liquid([[0, 0, np.inf]]), "infinite"),
        (lambda cup: meniscus.write_run("cup.h5", cup, [Liquid([])]), "replace the input"),
    ],
)
def test_bad_input_is_named(cup, call, words):
    with pytest.raises(InputError, match=words):
        call(cup)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda liquids: [], "no liquids"),
        (lambda liquids: liquids[::-1], "does not come after"),
        (lambda liquids: [Liquid([])] * 7, "from 0 to 5"),
        (lambda liquids: [*liquids[:2], None], "must be a Liquid"),
        (lambda liquids: [*liquids[:2], Liquid([])], "another method"),
        (lambda liquids: [replace(liquids[3], velocity=np.zeros((1, 3)))], "velocity"),
        (lambda liquids: [replace(liquids[3], container_ml=[1, 2])], "container_ml"),
        (lambda _: [Tracker(scene_of(depth_hint=1, interaction_radius=1)).track([None])], "radius"),
    ],
)
def test_a_bad_run_leaves_no_file(cup, liquids, tmp_path, spoil, words):
    with pytest.raises(InputError, match=words):
        meniscus.write_run(tmp_path / "run.h5", cup, spoil(liquids))
    assert not list(tmp_path.iterdir())
