"""A glass jug that tips before a camera on an arm: as a capture, and as ROS's messages.

Times are seconds from the first frame. Each of tf's links moves evenly, so that its interpolation
is exact, while the bodies at their ends move along arcs.
"""

import json
from pathlib import Path

import cv2
import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

RADIUS, FLOOR, RIM, LEVEL = 0.035, 0.004, 0.11, 0.05
ML = 1e6 * np.pi * RADIUS**2 * (LEVEL - FLOOR)
JUG = {"name": "jug", "profile": [[RADIUS, FLOOR], [RADIUS, RIM]], "opaque": False}
WIDTH, HEIGHT = 240, 180
K = np.array([[420.0, 0, 121], [0, 420, 88], [0, 0, 1]])
DISTORTION = np.array([-0.9, 0.3, 0.002, 0, 0])
TIMES = np.array([0, 1, 2, 3, 4, 6, 7, 8, 9, 10]) * 0.2  # one frame is lost
TF_TIMES = np.arange(-0.07, 2.2, 0.13)
RED = {"hsv_min": [170, 100, 60], "hsv_max": [10, 255, 255]}


def links(time):
    """Each frame's parent, position and rotation vector."""
    return {
        "base": ("world", (0.4, 0.1, 0), (0, 0, 0.3)),
        "arm": ("base", (0, 0, 0.1), (0, 0, 0.25 * time)),
        "optical": ("arm", (0, -0.36, 0.04), (-np.pi / 2 - 0.2, 0, 0)),
        "gripper": ("base", (0.005 * time, 0, 0.06), (0, 0.2 * time, 0)),
        "jug": ("gripper", (0, 0, -0.05), (0, 0, 0)),
    }


STATIC = "base", "optical", "jug"


def pose(frame, time):
    if frame == "world":
        return np.eye(4)
    parent, position, turn = links(time)[frame]
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = cv2.Rodrigues(np.array(turn, float))[0], position
    return pose(parent, time) @ matrix


def mask(time, distortion=DISTORTION):
    """A level surface that pivots on the jug's axis leaves the volume as it is."""
    angle, jug = np.radians(np.arange(0, 360, 3)), pose("jug", time)
    x, y = RADIUS * np.cos(angle), RADIUS * np.sin(angle)
    top = LEVEL - (jug[2, 0] * x + jug[2, 1] * y) / jug[2, 2]
    points = np.r_[np.c_[x, y, FLOOR + 0 * x], np.c_[x, y, top]]
    seen = np.linalg.inv(pose("optical", time)) @ jug
    pixels = cv2.projectPoints(points, cv2.Rodrigues(seen[:3, :3])[0], seen[:3, 3], K, distortion)[
        0
    ]
    fine = np.zeros((4 * HEIGHT, 4 * WIDTH), np.uint8)
    cv2.fillPoly(fine, [cv2.convexHull(np.int32(np.round(4 * pixels + 1.5)))], 255)
    return (cv2.resize(fine, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA) > 127) * np.uint8(255)


def picture(time):
    """BGR."""
    return np.where(mask(time)[..., None], np.uint8([30, 20, 210]), np.uint8([190, 180, 170]))


def write_capture(folder):
    folder.mkdir()
    for time in TIMES:
        cv2.imwrite(str(folder / f"mask{round(time / 0.2)}.png"), mask(time))
    camera = {"size": [WIDTH, HEIGHT], "K": K.tolist(), "distortion": DISTORTION.tolist()}
    poses = {frame: [pose(frame, time).tolist() for time in TIMES] for frame in ("optical", "jug")}
    capture = {
        "fps": 5,
        "gravity": [0, 0, -9.81],
        "interaction_radius": 0.01,
        "cameras": [camera | {"masks": "mask%d.png", "poses": poses["optical"]}],
        "containers": [JUG | {"poses": poses["jug"]}],
    }
    (folder / "capture.json").write_text(json.dumps(capture))
    return folder


def quaternion(turn):
    angle = np.linalg.norm(turn)
    return [*(np.array(turn) * np.sinc(angle / 2 / np.pi) / 2), np.cos(angle / 2)]


class Recording:
    """Collects messages. `kind` is "ros1", "sqlite3" or "mcap"."""

    def __init__(self, kind, start=1_700_000_000):
        self.kind, self.start, self.messages = kind, start, []
        self.store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_JAZZY)
        if kind == "ros1":
            text = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(text, "tf2_msgs/msg/TFMessage"))

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def stamp(self, time):
        return self.start * 10**9 + round(time * 1e9)

    def header(self, time, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(self.stamp(time), 10**9))
        fields = (0, stamp, f"/{frame}") if self.kind == "ros1" else (stamp, frame)
        return self.make("std_msgs/Header", *fields)

    def add(self, topic, time, message, delay=0.01):
        self.messages.append((self.stamp(time + delay), topic, message))

    def image(self, topic, time, pixels, encoding, delay=0.31):
        """Its rows are padded, and it arrives after the next frame was taken."""
        rows = np.pad(pixels.reshape(len(pixels), -1).view(np.uint8), ((0, 0), (0, 4)))
        layout = *pixels.shape[:2], encoding, int(pixels.dtype.byteorder == ">"), rows.shape[1]
        message = self.make(
            "sensor_msgs/Image", self.header(time, "optical"), *layout, rows.ravel()
        )
        self.add(topic, time, message, delay)

    def compressed(self, topic, time, pixels, extension):
        content = (
            f"bgr8; {extension} compressed bgr8",
            cv2.imencode(f".{extension}", pixels)[1].ravel(),
        )
        header = self.header(time, "optical")
        self.add(topic, time, self.make("sensor_msgs/CompressedImage", header, *content))

    def info(self, topic, time, P=None, R=None, binning=0, roi=(0, 0, 0, 0), model="plumb_bob"):
        P = np.c_[K, [0, 0, 0]] if P is None else np.array(P, float)
        lens = model, DISTORTION, K.ravel(), (np.eye(3) if R is None else R).ravel(), P.ravel()
        readout = binning, binning, self.make("sensor_msgs/RegionOfInterest", *roi, False)
        fields = self.header(time, "optical"), HEIGHT, WIDTH, *lens, *readout
        self.add(topic, time, self.make("sensor_msgs/CameraInfo", *fields))

    def transforms(self, topic, time, links):
        stamped = []
        for frame, (parent, position, turn) in links.items():
            move = self.make(
                "geometry_msgs/Transform",
                self.make("geometry_msgs/Vector3", *position),
                self.make("geometry_msgs/Quaternion", *quaternion(turn)),
            )
            header = self.header(time, parent)
            stamped.append(self.make("geometry_msgs/TransformStamped", header, frame, move))
        self.add(topic, time, self.make("tf2_msgs/TFMessage", stamped))

    def tf(self, times=TF_TIMES, static=STATIC):
        self.transforms("/tf_static", 1, {frame: links(0)[frame] for frame in static})
        for time in times:
            self.transforms(
                "/tf", time, {frame: links(time)[frame] for frame in ("arm", "gripper")}
            )
        return self

    def masks(self):
        for time in TIMES:
            self.info("/wrist/camera_info", time)
            self.image("/wrist/liquid/mask", time, mask(time), "mono8")
        return self

    def write(self, folder: Path):
        if self.kind == "ros1":
            path, serialise = folder / "pour.bag", self.store.serialize_ros1
            writer = rosbag1.Writer(path)
        else:
            path, serialise = folder / "pour", self.store.serialize_cdr
            plugin = rosbag2.StoragePlugin[self.kind.upper()]
            writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
        with writer:
            sources = {}
            for stamp, topic, message in sorted(self.messages, key=lambda one: one[0]):
                kind = message.__msgtype__
                if topic not in sources:
                    sources[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(sources[topic], stamp, serialise(message, kind))
        return path
