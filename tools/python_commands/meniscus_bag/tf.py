"""Poses at any time from tf's tree, as tf2 finds them: each link is interpolated on its own."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from command import InputError
from numpy.typing import NDArray

from .reader import Bag, listed, stamp_of

Matrix: TypeAlias = NDArray[np.float64]
TRANSFORMS = "TFMessage", "tfMessage"
POSES = "PoseStamped"
UNIT_LENGTH_TOLERANCE = 0.01  # of a quaternion that was rounded


class Sample(NamedTuple):
    """Where a frame is in its parent."""

    stamp: int
    parent: str
    position: tuple[float, float, float]
    quaternion: tuple[float, float, float, float]  # w, x, y, z
    static: bool  # holds until the frame's next sample


class Link(NamedTuple):
    """The same at a wanted time, with how far that is from a sample."""

    frame: str
    parent: str
    parent_from_frame: Matrix
    staleness: int
    extrapolated: bool


def _name(frame_id: str) -> str:
    return frame_id.removeprefix("/")  # ROS 1 allows both spellings


def _sample(message: Any, recorded: int, position: Any, turn: Any, static: bool) -> Sample:
    place, quaternion = (position.x, position.y, position.z), (turn.w, turn.x, turn.y, turn.z)
    parent = _name(message.header.frame_id)
    # A static transform that has no stamp holds from the start.
    return Sample(stamp_of(message, 0 if static else recorded), parent, place, quaternion, static)


def _is_a_pose(sample: Sample) -> bool:
    """Trackers send zeros or NaN for a body that they have lost."""
    length = sum(part * part for part in sample.quaternion) ** 0.5
    return abs(length - 1) < UNIT_LENGTH_TOLERANCE and abs(sum(sample.position)) < float("inf")


def _between(a: Sample, b: Sample, share: float) -> Matrix:
    first, second = np.array(a.quaternion), np.array(b.quaternion)
    second *= 1 if first @ second >= 0 else -1
    angle = np.arccos(min(first @ second / np.linalg.norm(first) / np.linalg.norm(second), 1))
    # Slerp, whose weights are written with sinc so that they hold at an angle of 0.
    mixed = sum(
        weight * np.sinc(weight * angle / np.pi) * quaternion
        for weight, quaternion in ((1 - share, first), (share, second))
    )
    w, x, y, z = mixed / np.linalg.norm(mixed)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = (1 - share) * np.array(a.position) + share * np.array(b.position)
    return matrix


class Tree:
    """tf's frames, and a frame for each topic of poses, under the topic's name."""

    def __init__(self, bag: Bag) -> None:
        self._path = bag.path
        self._samples: dict[str, list[Sample]] = defaultdict(list)
        topics = bag.topics(*TRANSFORMS)
        # Those in a namespace may be other robots', with frames of the same names.
        topics = [one for one in topics if _name(one) in ("tf", "tf_static")] or topics
        for topic, recorded, message in bag.messages(topics + bag.topics(POSES)):
            for frame, sample in self._samples_in(topic, recorded, message):
                if _is_a_pose(sample):
                    self._samples[frame].append(sample)
        for samples in self._samples.values():
            samples.sort(key=lambda sample: sample.stamp)
        self.parents = {
            frame: {sample.parent for sample in samples} for frame, samples in self._samples.items()
        }
        self.frames = set(self.parents).union(*self.parents.values())

    @staticmethod
    def _samples_in(topic: str, recorded: int, message: Any) -> Iterator[tuple[str, Sample]]:
        if hasattr(message, "pose"):
            pose = message.pose
            yield _name(topic), _sample(message, recorded, pose.position, pose.orientation, False)
        for one in getattr(message, "transforms", ()):
            move, static = one.transform, topic.endswith("tf_static")
            sample = _sample(one, recorded, move.translation, move.rotation, static)
            yield _name(one.child_frame_id), sample

    def find(self, frame: str, purpose: str) -> str:
        if _name(frame) not in self.frames:
            raise InputError(
                f"{self._path} has no tf frame '{frame}' for {purpose}. "
                f"Its frames are: {listed(self.frames)}"
            )
        return _name(frame)

    def _link(self, frame: str, stamp: int) -> Link:
        samples = self._samples[frame]
        after = bisect_right(samples, stamp, key=lambda sample: sample.stamp)
        a, b = samples[max(after - 1, 0)], samples[min(after, len(samples) - 1)]
        if a.static or len(samples) == 1:
            return Link(frame, a.parent, _between(a, a, 0), 0, False)
        if a is b or a.parent != b.parent:
            return Link(frame, a.parent, _between(a, a, 0), abs(stamp - a.stamp), a is b)
        pose = _between(a, b, (stamp - a.stamp) / (b.stamp - a.stamp))
        return Link(frame, a.parent, pose, min(stamp - a.stamp, b.stamp - stamp), False)

    def _to_root(self, frame: str, stamp: int) -> tuple[list[Link], str]:
        links: list[Link] = []
        while frame in self.parents:
            if len(links) > len(self.parents):
                raise InputError(f"{self._path} has a loop in tf, through the frame '{frame}'")
            links.append(self._link(frame, stamp))
            frame = links[-1].parent
        return links, frame

    def pose(self, world: str, frame: str, stamp: int) -> tuple[Matrix, list[Link]]:
        """`world_from_frame`, and the links that it is made of."""
        (down, root), (up, world_root) = self._to_root(frame, stamp), self._to_root(world, stamp)
        if root != world_root:
            raise InputError(
                f"{self._path} does not connect the tf frames '{frame}' and '{world}', whose roots "
                f"are '{root}' and '{world_root}'. Was /tf_static recorded?"
            )
        while down and up and down[-1].frame == up[-1].frame:
            del down[-1], up[-1]
        pose = np.eye(4)
        for link in down:
            pose = link.parent_from_frame @ pose
        for link in reversed(up):
            pose = np.linalg.inv(link.parent_from_frame) @ pose
        return pose, down + up
