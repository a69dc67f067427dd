"""A bag's topics and messages."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from command import InputError
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

SECOND = 1_000_000_000
IMAGES = "Image", "CompressedImage"


def stamp_of(message: Any, recorded: int) -> int:
    """When it was measured; or recorded, if its publisher left the stamp at 0."""
    return message.header.stamp.sec * SECOND + message.header.stamp.nanosec or recorded


def seconds_text(stamp: int) -> str:
    return f"{stamp // SECOND}.{stamp % SECOND:09}"


def listed(names: Collection[str]) -> str:
    return ", ".join(sorted(names)) or "none"


class Bag:
    def __init__(self, path: Path, reader: AnyReader) -> None:
        self.path, self._reader = path, reader
        # Each topic's type, without its package, and its number of messages.
        self.kinds = {one.topic: one.msgtype.split("/")[-1] for one in reader.connections}
        self.counts = {name: topic.msgcount for name, topic in reader.topics.items()}
        self.duration = reader.duration

    def topics(self, *kinds: str) -> list[str]:
        return sorted(
            name for name, kind in self.kinds.items() if kind in kinds and self.counts[name]
        )

    def find(self, name: str, *kinds: str) -> str:
        """The topic of that name, with or without its first slash, or else its compressed form."""
        topics = self.topics(*kinds)
        for spelling in name.removeprefix("/"), name.removeprefix("/") + "/compressed":
            for topic in topics:
                if topic.removeprefix("/") == spelling:
                    return topic
        fault = f"no topic '{name}'"
        if name in self.kinds:
            held = f"{self.kinds[name]} messages" if self.counts[name] else "no messages"
            fault = f"{held} on '{name}'"
        raise InputError(
            f"{self.path} has {fault}. Its {' and '.join(kinds)} topics are: {listed(topics)}"
        )

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Each one's topic, time of recording and content, in the order of recording."""
        connections = [one for one in self._reader.connections if one.topic in topics]
        with _blaming(self.path):
            for source, recorded, data in self._reader.messages(connections) if connections else ():
                yield source.topic, recorded, self._reader.deserialize(data, source.msgtype)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # damage raises the errors of SQLite, zstd, lz4 and struct too
        raise InputError(
            f"{path} cannot be read as a bag: {error}. If its recording was cut short, "
            "`rosbag reindex`, `ros2 bag reindex` or `mcap recover` may mend it"
        ) from error


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    if not path.exists():
        raise InputError(f"{path} does not exist; check the path")
    if path.name == "metadata.yaml":
        path = path.parent
    with _blaming(path):
        # Up to Humble, an SQLite bag does not define its messages. Those read here never changed.
        reader = AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE))
        reader.open()
    try:
        yield Bag(path, reader)
    finally:
        reader.close()
