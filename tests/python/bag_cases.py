"""`meniscus bag`. test_package.py runs these where the extra `ros` is installed."""

import json
import sqlite3
from contextlib import closing

import cv2
import numpy as np
import pytest
import tipping_jug as jug
from tipping_jug import HEIGHT, TIMES, WIDTH, K, Recording

MASKS = {"masks": "/wrist/liquid/mask"}


@pytest.fixture
def unpack(meniscus, tmp_path):
    """Gives the capture, with the command's output as `_said`; or the message of a refusal."""

    def run(bag, *cameras, status=0, **keys):
        bag = bag.write(tmp_path) if isinstance(bag, Recording) else bag
        containers = [jug.JUG | {"frame": "jug"}]
        usual = {"world": "world", "interaction_radius": 0.01, "containers": containers}
        text = json.dumps(usual | {"cameras": cameras or [MASKS]} | keys)
        (tmp_path / "robot.json").write_text("// as Notepad saves it\r\n" + text, "utf-16")
        before = set(tmp_path.iterdir())
        result = meniscus("bag", bag, "robot.json", "-o", "out", status=status, cwd=tmp_path)
        if status:
            assert set(tmp_path.iterdir()) == before
            return result.stderr
        capture = json.loads((tmp_path / "out/capture.json").read_text())
        return capture | {"_said": result.stderr}

    return run


def curve(meniscus, capture):
    lines = [json.loads(line) for line in meniscus("track", capture, "--json").stdout.splitlines()]
    assert [line["time"] for line in lines] == pytest.approx(TIMES, abs=1e-6)
    return np.array([line["volume_ml"] for line in lines])


@pytest.fixture(scope="module")
def captures_ml(meniscus, tmp_path_factory):
    ml = curve(meniscus, jug.write_capture(tmp_path_factory.mktemp("jug") / "capture"))
    assert ml == pytest.approx([jug.ML] * len(TIMES), rel=0.06)
    return ml


def poses_in(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:].reshape(-1, 3, 4)


def true_poses(frame, times=TIMES):
    return np.array([jug.pose(frame, time)[:3] for time in times])


@pytest.mark.parametrize("kind", ["ros1", "sqlite3", "mcap"])
def test_a_bag_gives_its_captures_ml(meniscus, unpack, captures_ml, tmp_path, kind):
    recording, keys = Recording(kind, start=20 if kind == "mcap" else 1_700_000_000).tf(), {}
    if kind == "ros1":
        for time in TIMES:
            recording.info("/wrist/camera_info", time)
            recording.compressed("/wrist/image_raw/compressed", time, jug.picture(time), "png")
        keys = {"cameras": [{"video": "wrist/image_raw"}], "segmentation": jug.RED}
    bag = (recording if keys else recording.masks()).write(tmp_path)
    if kind == "sqlite3":  # as Humble records it
        with closing(sqlite3.connect(bag / "pour.db3")) as database, database:
            database.execute("DELETE FROM message_definitions")
    capture = unpack(bag / "pour.mcap" if kind == "mcap" else bag, **keys)
    assert capture["_said"] == ""
    for body, frame in (capture["cameras"][0], "optical"), (capture["containers"][0], "jug"):
        poses = poses_in(tmp_path / "out" / body["poses"])
        assert poses == pytest.approx(true_poses(frame), abs=1e-7)
    ml = curve(meniscus, tmp_path / "out")
    print(f"{kind}: at most {np.abs(ml / captures_ml - 1).max():.3%} from the capture's ml")
    assert ml == pytest.approx(captures_ml, rel=0.01)


def test_encodings_and_topics_at_other_rates(unpack, tmp_path):
    colour = np.full((HEIGHT, WIDTH, 3), (40, 90, 200), np.uint8)
    mosaic = np.tile(np.uint8([[200, 90], [90, 40]]), (HEIGHT // 2, WIDTH // 2))
    luma, blue, red = 117, 90, 180  # that colour by BT.601
    labels = np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH)
    raw = {
        "rgb8": (colour[..., ::-1].copy(), colour),
        "bayer_rggb8": (mosaic, colour),
        "bayer_grbg8": (np.roll(mosaic, 1, axis=1), colour),
        "yuv422": (np.tile(np.uint8([[blue, luma], [red, luma]]), (HEIGHT, WIDTH // 2, 1)), colour),
        "mono16": (labels.astype(">u2"), labels),
        "32FC1": (labels.astype("<f4"), labels),
    }
    recording = Recording("mcap").tf()
    recording.info("/camera_info", 0)
    recording.image("/gripper", 0, jug.mask(0), "mono8")
    for time in np.arange(0, 0.45, 0.05):
        recording.compressed("/jpeg", time + 0.004, colour // 2 + round(100 * time), "jpeg")
    for encoding, (pixels, _) in raw.items():
        for time in 0, 0.2, 0.4:
            recording.image(f"/{encoding}", time, pixels, encoding)
    cameras = [{"video": f"/{topic}"} for topic in [*raw, "jpeg"]]
    capture = unpack(recording, cameras[0] | {"ignore": "/gripper"}, *cameras[1:])
    names = [f"1700000000.{tenths}00000000" for tenths in (0, 2, 4)]
    wanted = [[pixels] * 3 for _, pixels in raw.values()] + [[colour // 2 + k for k in (0, 20, 40)]]
    for camera, pictures in zip(capture["cameras"], wanted, strict=True):
        files = sorted((tmp_path / "out" / camera["video"]).iterdir())
        assert [file.stem for file in files] == names
        for file, picture in zip(files, pictures, strict=True):
            assert np.abs(cv2.imread(str(file), -1) - picture.astype(float)).max() <= 2, file
    ignored = cv2.imread(str(tmp_path / "out" / capture["cameras"][0]["ignore"]), 0)
    assert (ignored == jug.mask(0)).all()
    # A camera that is a little late is placed for its own stamps.
    late = poses_in(tmp_path / "out" / capture["cameras"][-1]["poses"])
    assert late == pytest.approx(true_poses("optical", [0.004, 0.204, 0.404]), abs=1e-7)


def test_a_stereo_pair_that_shares_a_frame(unpack):
    recording, turn = Recording("mcap").tf(), cv2.Rodrigues(np.array([0, 0.05, 0.0]))[0]
    P = np.array([[400, 0, 110, 0], [0, 400, 90, 0], [0, 0, 1, 0.0]])
    recording.info("/left/camera_info", 0, P, binning=2, roi=(40, 20, 100, 160))
    recording.info("/right/camera_info", 0, P + np.eye(3, 4, 3) * -400 * 0.06, turn)
    for topic in "/left/image_rect", "/right/image_raw":
        recording.image(topic, 0, jug.mask(0), "mono8")
    cameras = {"masks": "/left/image_rect"}, {"masks": "/right/image_raw"}
    left, right = unpack(recording, *cameras, world="arm")["cameras"]
    assert left["size"] == [80, 50] and "distortion" not in left
    assert left["K"] == [[200, 0, 34.75], [0, 200, 34.75], [0, 0, 1]]
    assert right["K"] == K.tolist() and right["distortion"] == jug.DISTORTION.tolist()
    left_from_right = np.array(left["cam_from_world"]) @ np.linalg.inv(right["cam_from_world"])
    assert left_from_right[:3] == pytest.approx(np.c_[turn, [0.06, 0, 0]], abs=1e-9)


def test_containers_that_change_their_parent_or_have_a_topic(unpack, tmp_path):
    recording = Recording("sqlite3").tf().masks()
    recording.transforms("/tf_static", 0, {"cup": ("world", (1, 2, 3), (0, 0, 0))})
    recording.transforms("/tf_static", 0.9, {"cup": ("jug", (0, 0, 0), (0, 0, 0))})
    for time, w in (-1, 1), (1, 0), (3, -1):  # lost in between
        parts = (
            ("geometry_msgs/Point", time * w * w, 0, 0),
            ("geometry_msgs/Quaternion", 0, 0, 0, w),
        )
        pose = recording.make("geometry_msgs/Pose", *(recording.make(*part) for part in parts))
        header = recording.header(time, "world")
        recording.add("/mocap", time, recording.make("geometry_msgs/PoseStamped", header, pose))
    raised = np.eye(4) + np.eye(4, k=1) * [0, 0, 0, 0.5]
    containers = [
        {"name": "cup", "mesh": "meshes/cup.stl", "frame": "cup"},
        {
            "name": "bowl",
            "box": [1, 1, 1],
            "frame": "/mocap",
            "frame_from_container": raised.tolist(),
        },
    ]
    capture = unpack(recording, containers=containers)
    cup, bowl = (poses_in(tmp_path / "out" / one["poses"]) for one in capture["containers"])
    assert (cup[:5, :, 3] == [1, 2, 3]).all()
    assert cup[5:] == pytest.approx(true_poses("jug")[5:], abs=1e-7)
    assert bowl[:, :, 3] == pytest.approx(np.c_[TIMES, 0 * TIMES, 0 * TIMES + 0.5], abs=1e-7)
    assert capture["containers"][0]["mesh"] == "../meshes/cup.stl"
    assert "gaps in mocap" in capture["_said"]


def test_frames_without_poses_are_left_out_and_late_stamps_are_named(unpack, tmp_path):
    recording = Recording("mcap").tf(jug.TF_TIMES[5:])
    for time in TIMES:
        recording.info("/wrist/camera_info", time - 0.05)
        recording.image(MASKS["masks"], time, jug.mask(0), "mono8")
    said = unpack(recording)["_said"]
    assert "2 frame(s) are left out" in said and "none of its camera_info's stamps" in said
    assert len(poses_in(tmp_path / "out/poses_0.csv")) == len(TIMES) - 2


def test_what_is_missing_is_named_with_what_there_is(meniscus, unpack, tmp_path):
    recording = Recording("mcap").tf(static=["base", "optical"]).masks()
    recording.transforms("/tf", 0, {"jug": ("shelf", (0, 0, 0), (0, 0, 0))})
    for time in 100, 101:
        recording.transforms("/tf", time, {"late": ("world", (0, 0, 0), (0, 0, 0))})
        recording.image("/other/image", time, jug.mask(0), "nv21")
    bag, still = recording.write(tmp_path), {"containers": []}
    other = {"video": "/other/image", "K": K.tolist(), "cam_from_world": np.eye(4).tolist()}
    for camera, keys, words in [
        ({"masks": "/mask"}, {}, ["no topic '/mask'", "/other/image, /wrist/liquid/mask"]),
        ({"masks": "/tf"}, {}, ["TFMessage messages on '/tf'"]),
        ({"video": "/other/image"}, {}, ["no camera_info", "/wrist/camera_info"]),
        (MASKS, {"world": "map"}, ["no tf frame 'map'", "arm, base, gripper"]),
        (MASKS, {"world": None}, ["lacks `world`", "optical"]),
        (MASKS, {}, ["does not connect", "'shelf'"]),
        (MASKS, {"containers": [jug.JUG]}, ["container 'jug' needs"]),
        (MASKS | {"frame": "late"}, still, ["no pose of late", "same clock"]),
        (MASKS | {"video": "/other/image"}, still, ["no frame has a message on every topic"]),
        (other, still, ["'nv21'", "rgb8"]),
    ]:
        message = unpack(bag, camera, status=2, **keys)
        assert all(word in message for word in words), message
    (tmp_path / "cut.mcap").write_bytes((bag / "pour.mcap").read_bytes()[:9000])
    assert "cannot be read as a bag" in unpack(tmp_path / "cut.mcap", status=2)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/mine.png").touch()
    assert "out exists" in unpack(bag, status=2, **still)

    listing = meniscus("bag", bag).stdout
    assert "optical, in arm" in listing
    draft = json.loads(listing[listing.index("{") :])
    assert (draft["world"], draft["cameras"]) == ("world", [MASKS])
