"""A ROS 2 node: masks and poses in; ml, flows and particles out. See docs/robots.md.

    python ros2_node.py --ros-args -r mask:=/wrist/mask -r camera_info:=/wrist/camera_info \
        -p containers:=[cup] -p cup.profile:=[0.035,0.005,0.035,0.09] \
        -p cup.pose:=[0.4,0.0,0.0,0.0,0.0,0.0,1.0]
"""

from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField
from std_msgs.msg import Float64, Header

import meniscus

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
RECENT = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
FIELDS = [
    PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
    for i, name in enumerate(["x", "y", "z", "vx", "vy", "vz"])
]


def seconds(message: Any) -> float:
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


class Body:
    """The parameter NAME.pose, as x y z qx qy qz qw; or without it the topic NAME/pose."""

    def __init__(self, node: "LiquidNode", name: str) -> None:
        self.node, self.rows = node, deque[np.ndarray](maxlen=RECENT.depth)
        self.fixed = node.parameter(f"{name}.pose", [0.0])
        if len(self.fixed) not in (1, 7):
            raise ValueError(f"{name}.pose must be [x, y, z, qx, qy, qz, qw]")
        if len(self.fixed) == 1:
            self.fixed = None
            node.create_subscription(PoseStamped, f"{name}/pose", self.add, RECENT)

    def add(self, message: PoseStamped) -> None:
        if message.header.frame_id != self.node.world:
            raise ValueError(f"a pose is in '{message.header.frame_id}', not '{self.node.world}'")
        p, q = message.pose.position, message.pose.orientation
        row = np.array([seconds(message), p.x, p.y, p.z, q.x, q.y, q.z, q.w])
        if self.rows and row[0] <= self.rows[-1][0]:
            return
        if self.rows and row[4:] @ self.rows[-1][4:] < 0:
            row[4:] *= -1  # q and -q are one rotation; interpolating needs the nearer
        self.rows.append(row)
        self.node.track()

    def span(self) -> tuple[float, float]:
        if self.fixed:
            return -np.inf, np.inf
        return (self.rows[0][0], self.rows[-1][0]) if self.rows else (-np.inf, -np.inf)

    def pose(self, time: float) -> np.ndarray:
        columns = np.array(self.rows).T
        row = self.fixed or [np.interp(time, columns[0], column) for column in columns[1:]]
        x, y, z, w = np.array(row[3:]) / np.linalg.norm(row[3:])
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        matrix = np.eye(4)
        matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
        matrix[:3, 3] = row[:3]
        return matrix


class LiquidNode(Node):
    def __init__(self) -> None:
        super().__init__("meniscus")
        self.world = self.parameter("world", "world")  # a frame whose z points up
        self.h = self.parameter("interaction_radius", 0.006)
        self.fps = self.parameter("fps", 30.0)
        self.names = self.parameter("containers", ["cup"])
        self.shapes = [
            {
                "name": name,
                "profile": np.reshape(self.parameter(f"{name}.profile", [0.0, 0.0]), (-1, 2)),
                "opaque": self.parameter(f"{name}.opaque", True),
            }
            for name in self.names
        ]
        self.bodies = [Body(self, name) for name in ["camera", *self.names]]
        self.tracker: meniscus.Tracker | None = None
        self.info: CameraInfo | None = None
        self.mask: Image | None = None
        self.time = -np.inf
        self.create_subscription(CameraInfo, "camera_info", self.on_info, NEWEST)
        self.create_subscription(Image, "mask", self.on_mask, NEWEST)
        self.numbers = [
            self.create_publisher(Float64, f"{prefix}/{topic}", 10)
            for topic in ("ml", "flow_ml_per_s")
            for prefix in ["liquid", *self.names]
        ]
        self.particles = self.create_publisher(PointCloud2, "liquid/particles", 1)

    def parameter(self, name: str, default: Any) -> Any:
        return self.declare_parameter(name, default).value

    def on_info(self, message: CameraInfo) -> None:
        self.info = message

    def on_mask(self, message: Image) -> None:
        if message.encoding not in ("mono8", "8UC1"):
            raise ValueError(f"a mask must be mono8, not {message.encoding}")
        if self.mask is not None:
            self.get_logger().warning("waiting for camera_info or poses", throttle_duration_sec=5)
        self.mask = self.mask or message  # one that waits for its poses keeps its turn
        self.track()

    def start(self, info: CameraInfo, poses: list[np.ndarray]) -> meniscus.Tracker:
        K = np.reshape(info.p, (3, 4))[:, :3]  # that of the rectified picture
        camera = meniscus.Camera(K, (info.width, info.height), np.linalg.inv(poses[0]))
        containers = [
            meniscus.Container(**shape, world_from_container=pose)
            for shape, pose in zip(self.shapes, poses[1:], strict=True)
        ]
        scene = meniscus.Scene([camera], containers, fps=self.fps, interaction_radius=self.h)
        return meniscus.Tracker(scene)

    def track(self) -> None:
        firsts, lasts = zip(*(body.span() for body in self.bodies), strict=True)
        if self.mask is None or self.info is None or min(lasts) < seconds(self.mask):
            return
        mask, time, self.mask = self.mask, seconds(self.mask), None
        if time < max(firsts) or time <= self.time:
            return  # it is older than the poses, or than the last mask
        self.time = time
        poses = [body.pose(time) for body in self.bodies]
        self.tracker = self.tracker or self.start(self.info, poses)
        pixels = np.frombuffer(mask.data, np.uint8).reshape(mask.height, -1)[:, : mask.width]
        liquid = self.tracker.track(
            meniscus.Frame([pixels], time=time, camera_poses=poses[:1], container_poses=poses[1:])
        )
        volumes = [liquid.volume_ml, *liquid.container_ml]
        flows = [liquid.flow_ml_per_s, *liquid.container_flow_ml_per_s]
        for publisher, value in zip(self.numbers, volumes + flows, strict=True):
            publisher.publish(Float64(data=float(value)))
        points = np.hstack([liquid.position, liquid.velocity]).astype("<f4")
        cloud = PointCloud2(header=Header(stamp=mask.header.stamp, frame_id=self.world), height=1)
        cloud.fields, cloud.width, cloud.point_step = FIELDS, len(points), 4 * len(FIELDS)
        cloud.row_step, cloud.is_dense = points.nbytes, True
        cloud.data.frombytes(points.tobytes())
        self.particles.publish(cloud)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(LiquidNode())
