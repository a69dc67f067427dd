"""A capture that names topics and tf frames. Its other keys are left for `ingest` to check."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from command import InputError

from .lenses import INFO, Lens, info_topic_for, read_lens
from .reader import IMAGES, Bag, listed
from .tf import Matrix

Keys = dict[str, Any]
FOOTAGE = "masks", "video", "ignore"
PLACES = "cam_from_world", "world_from_container", "poses", "landmarks", "marker"
FILES = "mesh", "poses", "model", "torchscript", "mask", "image", "meshes", "samples", "ignore"
GRAVITY = [0, 0, -9.81]  # ROS has z up


@dataclass
class Body:
    """A camera or container that tf places."""

    title: str
    keys: Keys
    frame: str
    frame_from_body: Matrix
    clock: str | None = None  # the topic at whose stamps a camera is placed


@dataclass
class Source:
    """A topic of pictures, and the key of a camera that they go to."""

    topic: str
    key: str
    camera: Keys
    lens: Lens | None = None


def _take(keys: Keys, key: str, kind: type, whose: str) -> Any:
    value = keys.pop(key, None)
    if value is not None and not isinstance(value, kind):
        raise InputError(f"`{key}` of {whose} must be {'text' if kind is str else 'true or false'}")
    return value


def _objects(value: Any, what: str) -> list[Keys]:
    if not isinstance(value, list) or not all(isinstance(one, dict) for one in value):
        raise InputError(f"{what} must be a list of objects; `meniscus bag BAG` shows an example")
    return value


def _has_a_place(keys: Keys) -> bool:
    return any(keys.get(key) is not None for key in PLACES)


def with_paths_from(value: Any, old: Path, new: Path, key: str = "") -> Any:
    """`value`, whose paths were relative to the folder `old`, for a file in `new`."""
    if isinstance(value, dict):
        return {name: with_paths_from(item, old, new, name) for name, item in value.items()}
    if isinstance(value, list):
        return [with_paths_from(item, old, new, key) for item in value]
    if isinstance(value, str) and key in FILES and not os.path.isabs(value):
        return os.path.relpath(old.resolve() / value, new.resolve())
    return value


class Description:
    """`capture` is the document less the keys that are only for bags."""

    def __init__(self, bag: Bag, document: Any, source: Path, output: Path) -> None:
        if not isinstance(document, dict) or not document.get("cameras"):
            raise InputError(f"{source} lacks `cameras`; `meniscus bag BAG` shows an example")
        self.world: str | None = _take(document, "world", str, str(source))
        self.sources: list[Source] = []
        self.bodies: list[Body] = []
        self.notes: list[str] = []
        topics = [self._take_topics(bag, one) for one in _objects(document["cameras"], "`cameras`")]
        self.capture = {"gravity": GRAVITY} | with_paths_from(document, source.parent, output)
        for index, (camera, own) in enumerate(zip(self.capture["cameras"], topics, strict=True)):
            self._read_camera(bag, index, camera, own)
        if self.world is None and ("marker" in document or "landmarks" in document):
            # These fix the world, so tf only has to place the cameras among themselves.
            self.bodies = self.bodies if len(topics) > 1 else []
            self.world = self.bodies[0].frame if self.bodies else None
            self._refuse_frames_of_containers()
        for container in self._containers():
            self._read_container(container)

    @staticmethod
    def _take_topics(bag: Bag, camera: Keys) -> dict[str, str]:
        names = {key: _take(camera, key, str, "a camera") for key in FOOTAGE}
        if names["ignore"] and Path(names["ignore"]).suffix:  # no topic has a dot in its name
            camera["ignore"] = names.pop("ignore")
        if not names["masks"] and not names["video"]:
            raise InputError(
                "each camera needs a topic as its `masks` or `video`. "
                f"Those of {bag.path} are: {listed(bag.topics(*IMAGES))}"
            )
        return {key: bag.find(name, *IMAGES) for key, name in names.items() if name}

    def _read_camera(self, bag: Bag, index: int, camera: Keys, topics: dict[str, str]) -> None:
        title = f"camera '{camera.get('name') or f'cam{index}'}'"
        pictures = [topics[key] for key in ("video", "masks") if key in topics]
        info = _take(camera, "camera_info", str, title)
        rectified = _take(camera, "rectified", bool, title)
        frame = _take(camera, "frame", str, title)
        lens = None
        if "K" not in camera:
            info = info or next(filter(None, (info_topic_for(bag, one) for one in pictures)), None)
            if info is None:
                raise InputError(
                    f"{bag.path} has no camera_info beside {pictures[0]}. Give {title} a `K`, or "
                    f"as its `camera_info` one of: {listed(bag.topics(INFO))}"
                )
            if rectified is None:
                rectified = any(re.search("[/_]rect", topic) for topic in pictures)
            lens = read_lens(bag, bag.find(info, INFO), rectified)
            camera.update(lens.keys | camera)
            self.notes.append(f"{title}: {'rectified' if rectified else 'raw'}, by {info}")
        self.sources += [Source(topic, key, camera, lens) for key, topic in topics.items()]
        if _has_a_place(camera):
            if frame:
                raise InputError(f"{title} has a `frame` and a place of its own; remove one")
            return
        frame = frame or (lens and lens.frame) or next(bag.messages(pictures))[2].header.frame_id
        offset = lens.frame_from_camera if lens else np.eye(4)
        self.bodies.append(Body(title, camera, frame, offset, pictures[-1]))

    def _containers(self) -> list[Keys]:
        lone = [self.capture["container"]] if "container" in self.capture else []
        return _objects(self.capture.get("containers", lone), "`containers`")

    def _refuse_frames_of_containers(self) -> None:
        if any("frame" in container for container in self._containers()):
            raise InputError("a container's `frame` needs a `world`, not a marker or landmarks")

    def _read_container(self, container: Keys) -> None:
        title = f"container '{container.get('name', 'container')}'"
        frame = _take(container, "frame", str, title)
        if (frame is not None) == _has_a_place(container) and (frame or self.world):
            raise InputError(f"{title} needs either a tf `frame` or a `world_from_container`")
        if frame is None:
            return
        try:
            offset = np.array(container.pop("frame_from_container", np.eye(4)), float).reshape(4, 4)
        except (TypeError, ValueError):
            raise InputError(f"`frame_from_container` of {title} must be a 4x4 matrix") from None
        self.bodies.append(Body(title, container, frame, offset))
