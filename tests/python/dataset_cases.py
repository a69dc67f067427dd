"""A dataset's truth and colour, and its way into a data loader's workers.

test_package.py runs these with the installed package, in a folder with their datasets.
"""

import multiprocessing
import pickle
import shutil

import numpy as np
import pytest

from meniscus import Camera, Container, Dataset, Frame, InputError, Scene, Tracker


def arrays_of(frame):
    poses = frame.container_poses, frame.camera_poses
    return frame.index, frame.time, frame.masks, frame.ignore, frame.occlusion, *poses


def test_truth():
    dataset, plain = Dataset("full.h5"), Dataset("cup.h5")
    truth = dataset.truth(-1)
    assert dataset.has_truth and truth.volume_ml == pytest.approx(0.0402**2 * 0.0201e6)
    centres = (truth.voxels + 0.5) * dataset.scene.interaction_radius / 2
    assert centres.shape == (8 * 8 * 4, 3) and centres[:, 2].max() == pytest.approx(0.0175)
    assert truth.container_ml.tolist() == [5]
    assert truth.vertices.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert truth.triangles.tolist() == [[2, 1, 0]]
    assert dataset.truth(0).vertices.shape == (0, 3)
    assert plain.truth(1)[2:] == (None,) * 5
    sampled = Dataset("two_cups.h5").truth(2)
    assert sampled.position.shape == sampled.velocity.shape == (40, 3)
    with pytest.raises(IndexError):
        dataset.truth(len(dataset))


def test_colour():
    dataset = Dataset("full.h5")
    picture, missing = dataset.colour(-1)
    assert picture.shape == (*dataset[0].masks[0].shape, 3) and missing is None
    assert picture.mean((0, 1)) == pytest.approx([200, 100, 0], abs=2)
    assert dataset.colour(0) == [None, None]


def serve(dataset, results):
    results.put([(dataset[k], dataset.truth(k)) for k in reversed(range(len(dataset)))])


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_read_what_their_parent_does(start):
    """As PyTorch's do: they are handed the open dataset, and send its items through a queue."""
    dataset, context = Dataset("two_cups.h5"), multiprocessing.get_context(start)
    results = context.Queue()
    for _ in range(2):
        context.Process(target=serve, args=(dataset, results), daemon=True).start()
    for _ in range(2):
        items = results.get(timeout=60)[::-1]
        assert len(items) == len(dataset)
        for k, (frame, truth) in enumerate(items):
            np.testing.assert_equal(arrays_of(frame), arrays_of(dataset[k]))
            np.testing.assert_equal(tuple(truth), tuple(dataset.truth(k)))


def test_a_frame_keeps_every_bit():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    pose = np.eye(4)
    pose[:3, :3] = turn * np.linalg.det(turn)
    frame = Frame(
        [np.eye(3), None],
        time=2,
        container_poses=[pose],
        camera_poses=[pose, pose.T],
        ignore=[None, np.eye(3)],
        occlusion=[np.full((3, 3), np.inf)] * 2,
    )
    np.testing.assert_equal(arrays_of(pickle.loads(pickle.dumps(frame))), arrays_of(frame))


def test_scenes_are_pickled():
    dataset = Dataset("cup.h5")
    scenes = dataset.scene, pickle.loads(pickle.dumps(dataset.scene))
    first, second = (Tracker(scene).track(dataset[3]) for scene in scenes)
    assert len(first.position) > 0 and np.array_equal(first.position, second.position)

    camera = Camera([[300, 0, 80], [0, 300, 60], [0, 0, 1]], (160, 120))
    cup = Container(profile=[[0.02, 0.005], [0.02, 0.03]], name="cup")
    own = Scene(iter([camera]), [cup], fps=9, interaction_radius=0.01, tolerances={"meniscus": 0})
    copy = pickle.loads(pickle.dumps(own))
    assert (copy.fps, copy.cameras[0].size, copy.containers[0].name) == (9, (160, 120), "cup")
    assert copy.tolerances == own.tolerances


class Labelled(Dataset):
    label = None


def test_a_pickle_keeps_its_class_and_file(tmp_path, monkeypatch):
    others = shutil.copy("two_cups.h5", tmp_path)
    shutil.copy("cup.h5", tmp_path)
    monkeypatch.chdir(tmp_path)
    dataset = Labelled("cup.h5")
    dataset.label = "mine"
    pickled = pickle.dumps(dataset)
    monkeypatch.chdir("/")
    copy = pickle.loads(pickled)
    assert (type(copy), copy.label, copy.name, copy[2].index) == (Labelled, "mine", "cup", 2)
    shutil.move(others, tmp_path / "cup.h5")
    with pytest.raises(InputError, match="has changed"):
        pickle.loads(pickled)
