"""The picture in rerun, and the example of a ROS 2 node. test_package.py runs these."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

import cv2
import numpy as np
import pytest
import tipping_jug as jug
from tipping_jug import HEIGHT, TIMES, WIDTH, K

import meniscus

NODE = Path(__file__).resolve().parents[2] / "examples/ros2_node.py"
NO_DISTORTION = np.zeros(5)


@pytest.fixture(scope="module")
def tracked():
    """The scene, its frames and their liquids."""
    camera = meniscus.Camera(K, (WIDTH, HEIGHT), np.linalg.inv(jug.pose("optical", 0)), "a/b c")
    container = meniscus.Container(**jug.JUG, world_from_container=jug.pose("jug", 0))
    scene = meniscus.Scene([camera], [container], fps=5, interaction_radius=0.01)
    frames = [
        meniscus.Frame(
            [jug.mask(now, NO_DISTORTION)],
            time=now,
            camera_poses=[jug.pose("optical", now)],
            container_poses=[jug.pose("jug", now)],
        )
        for now in TIMES[:4]
    ]
    return scene, frames, list(map(meniscus.Tracker(scene).track, frames))


def logged(path):
    """Each entity's values of each component, in order of time."""
    from rerun.chunk import RrdReader

    found = defaultdict(list)
    for chunk in RrdReader(path).stream():
        batch = chunk.to_record_batch()
        for row in batch.select([x for x in batch.schema.names if x != "log_time"]).to_pylist():
            for name, value in row.items():
                found[chunk.entity_path, name.split(":")[-1]].append((row.get("time"), value))
    return {
        key: [value for _, value in sorted(rows, key=lambda row: row[0] or timedelta())]
        for key, rows in found.items()
    }


def test_the_viewer_logs_what_was_tracked(tracked, tmp_path, monkeypatch):
    monkeypatch.setenv("RERUN_STRICT", "1")
    scene, frames, liquids = tracked
    for name, known, seen in ("all", scene, frames), ("bare", None, [None] * len(frames)):
        viewer = meniscus.Viewer(known, to=tmp_path / f"{name}.rrd")
        for liquid, frame in zip(liquids, seen, strict=True):
            viewer.show(liquid, frame)
        viewer.recording.disconnect()
        found = logged(tmp_path / f"{name}.rrd")
        assert found["/ml/volume", "scalars"] == [[one.volume_ml] for one in liquids]
        assert found["/world/liquid", "positions"] == [one.position.tolist() for one in liquids]

    found, camera, vessel = (
        logged(tmp_path / "all.rrd"),
        r"/world/cameras/a\/b\ c",
        r"/world/vessels/0\ jug",
    )
    assert [time.total_seconds() for time in found["/ml/volume", "time"]] == pytest.approx(
        TIMES[:4]
    )
    for path, frame in (camera, "optical"), (vessel, "jug"):
        pose = jug.pose(frame, TIMES[3])
        assert found[path, "translation"][-1][0] == pytest.approx(pose[:3, 3])
        assert found[path, "mat3x3"][-1][0] == pytest.approx(pose[:3, :3].T.ravel(), abs=1e-6)
    assert found[f"{camera}/mask", "buffer"][-1][0] == frames[-1].masks[0].ravel().tolist()
    assert np.max(found[vessel, "vertex_positions"][0], 0) == pytest.approx(
        [jug.RADIUS] * 2 + [jug.RIM]
    )


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """A node of the test's own, beside the example's. Neither looks beyond the loopback."""
    for name in "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTRTPS_DEFAULT_PROFILES_FILE":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_DOMAIN_ID", "87")
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    import rclpy

    namespace = f"/test_{os.getpid()}"
    settings = ["containers:=[jug]", "jug.opaque:=false", "interaction_radius:=0.01", "fps:=5.0"]
    settings.append(f"jug.profile:={np.ravel(jug.JUG['profile']).tolist()}")
    arguments = [
        "--ros-args",
        "-r",
        f"__ns:={namespace}",
        *(x for one in settings for x in ("-p", one)),
    ]
    with subprocess.Popen([sys.executable, NODE, *arguments]) as example:
        rclpy.init()
        node = rclpy.create_node("robot", namespace=namespace)

        def wait_for(condition, meanwhile=lambda: None):
            deadline = time.monotonic() + 60
            while not condition():
                assert example.poll() is None and time.monotonic() < deadline
                meanwhile()
                rclpy.spin_once(node, timeout_sec=0.1)

        try:
            yield node, wait_for
        finally:
            rclpy.shutdown()
            example.terminate()
            try:
                example.wait(timeout=5)
            except subprocess.TimeoutExpired:  # rclpy now and then sleeps through the signal
                example.kill()


def test_the_node_publishes_what_the_tracker_finds(ros, tracked):
    from geometry_msgs.msg import PoseStamped
    from rclpy.time import Time
    from sensor_msgs.msg import CameraInfo, Image, PointCloud2
    from std_msgs.msg import Float64, Header

    (node, wait_for), (_, frames, liquids), heard = ros, tracked, defaultdict(list)
    outputs = {"liquid/ml": Float64, "jug/ml": Float64, "jug/flow_ml_per_s": Float64}
    for topic, kind in (outputs | {"liquid/particles": PointCloud2}).items():
        node.create_subscription(kind, topic, heard[topic].append, 10)
    inputs = {"camera_info": CameraInfo, "mask": Image}
    inputs |= {"camera/pose": PoseStamped, "jug/pose": PoseStamped}
    to = {topic: node.create_publisher(kind, topic, 10) for topic, kind in inputs.items()}
    wait_for(lambda: all(map(node.count_publishers, heard)))
    wait_for(lambda: all(publisher.get_subscription_count() for publisher in to.values()))

    def header(now):
        return Header(stamp=Time(seconds=100 + now).to_msg(), frame_id="world")

    def send_poses(now):
        for topic, frame in ("camera/pose", "optical"), ("jug/pose", "jug"):
            matrix, message = jug.pose(frame, now), PoseStamped(header=header(now))
            p, q = message.pose.position, message.pose.orientation
            p.x, p.y, p.z = matrix[:3, 3].tolist()
            q.x, q.y, q.z, q.w = map(float, jug.quaternion(cv2.Rodrigues(matrix[:3, :3])[0][:, 0]))
            to[topic].publish(message)

    info = CameraInfo(width=WIDTH, height=HEIGHT, p=np.c_[K, [0, 0, 0]].ravel())
    for count, frame in enumerate(frames, 1):
        image = Image(header=header(frame.time), height=HEIGHT, width=WIDTH, encoding="mono8")
        image.step, image.data = WIDTH, frame.masks[0].tobytes()

        def send(image=image, now=frame.time):  # again, since the node may miss any message
            to["camera_info"].publish(info)
            send_poses(now - 0.01)
            to["mask"].publish(image)
            send_poses(now + 0.02)

        wait_for(lambda count=count: min(map(len, heard.values())) >= count, send)

    for topic, values, margin in [
        ("liquid/ml", [one.volume_ml for one in liquids], 0),
        ("jug/ml", [one.container_ml[0] for one in liquids], 0),
        ("jug/flow_ml_per_s", [one.container_flow_ml_per_s[0] for one in liquids], 1),
    ]:
        assert [one.data for one in heard[topic]] == pytest.approx(values, rel=0.01, abs=margin)
    cloud = heard["liquid/particles"][-1]
    assert cloud.header == header(frames[-1].time)
    points = np.frombuffer(cloud.data, "<f4").reshape(cloud.width, 6)
    assert points[:, :3].mean(0) == pytest.approx(liquids[-1].position.mean(0), abs=1e-3)
