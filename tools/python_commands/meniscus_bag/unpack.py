"""Writes the capture: pictures that are named by their time, tables of poses, and the JSON."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from command import InputError, warn

from .description import Body, Description, Source
from .pairing import Instant, pair, read_stamps, usual_step
from .pictures import as_file
from .reader import SECOND, Bag, listed, seconds_text, stamp_of
from .tf import Matrix, Tree

FAR_FROM_A_SAMPLE = SECOND // 4  # a hand changes its course within that
STILL = 1e-9  # what rounding leaves between the poses of a body that does not move
POSE_HEADING = "time," + ",".join(f"m{row}{column}" for row in range(3) for column in range(4))


def _place(
    bag: Bag, description: Description, instants: list[Instant], clock: str
) -> tuple[list[Instant], list[list[Matrix]]]:
    """The instants that tf covers, and each body's pose at them."""
    if not description.bodies:
        return instants, []
    tree = Tree(bag)
    if description.world is None:
        raise InputError(
            f"the description lacks `world`, a tf frame whose z points up. {bag.path} has: "
            f"{listed(tree.frames)}. Without tf, give each camera its `cam_from_world`"
        )
    world = tree.find(description.world, "the world")
    period = usual_step([instant[clock] for instant in instants])
    covered, paths = np.ones(len(instants), bool), []
    for body in description.bodies:
        frame = tree.find(body.frame, body.title)
        found = [tree.pose(world, frame, instant[body.clock or clock]) for instant in instants]
        paths.append([pose @ body.frame_from_body for pose, _ in found])
        links = [(k, link) for k, (_, own) in enumerate(found) for link in own]
        outside = {k: one.frame for k, one in links if one.extrapolated and one.staleness > period}
        covered[list(outside)] = False
        if not covered.any():
            raise InputError(
                f"tf has no pose of {listed(set(outside.values()))} while {clock} runs, from "
                f"{seconds_text(instants[0][clock])} s. Are they stamped by the same clock?"
            )
        if outside:
            warn(
                f"{len(outside)} frame(s) are left out, which are before or after all that tf has "
                f"of {listed(set(outside.values()))}"
            )
        stale = {k: one.frame for k, one in links if one.staleness > FAR_FROM_A_SAMPLE}
        if stale := {k: name for k, name in stale.items() if k not in outside}:
            first = seconds_text(instants[min(stale)][clock])
            warn(
                f"tf has gaps in {listed(set(stale.values()))}, so the pose of {body.title} is a "
                f"guess in {len(stale)} frame(s), from {first} s"
            )
    kept = np.flatnonzero(covered)
    return [instants[k] for k in kept], [[path[k] for k in kept] for path in paths]


def _write_poses(body: Body, poses: list[Matrix], times: list[int], file: Path) -> bool:
    """Says whether it moves."""
    if np.ptp(poses, axis=0).max() < STILL:
        if body.clock:
            body.keys["cam_from_world"] = np.linalg.inv(poses[0]).round(12).tolist()
        else:
            body.keys["world_from_container"] = poses[0].round(12).tolist()
        return False
    rows = [
        ",".join([seconds_text(time), *(f"{number:.9f}" for number in pose[:3].flat)])
        for time, pose in zip(times, poses, strict=True)
    ]
    file.write_text("\n".join([POSE_HEADING, *rows, ""]))
    body.keys["poses"] = file.name
    return True


def _write_pictures(
    bag: Bag, sources: list[Source], instants: list[Instant], times: list[int], folder: Path
) -> None:
    """A topic that is in no instant has one picture for all."""
    topics = list(dict.fromkeys(source.topic for source in sources))
    names = {
        topic: f"{k}_" + re.sub(r"\W+", "_", topic).strip("_") for k, topic in enumerate(topics)
    }
    wanted = {
        (topic, stamp): time
        for instant, time in zip(instants, times, strict=True)
        for topic, stamp in instant.items()
    }
    for topic, recorded, message in bag.messages(topics):
        if topic not in instants[0]:
            extension, content = as_file(topic, message)
            names[topic] += extension
            (folder / names[topic]).write_bytes(content)
        elif (time := wanted.pop((topic, stamp_of(message, recorded)), None)) is not None:
            extension, content = as_file(topic, message)
            (folder / names[topic]).mkdir(exist_ok=True)
            (folder / names[topic] / (seconds_text(time) + extension)).write_bytes(content)
    for source in sources:
        source.camera[source.key] = names[source.topic]


def _check_masks_have_their_images_stamps(sources: list[Source], instants: list[Instant]) -> None:
    for source in sources:
        if source.key != "masks" or not source.lens or len(source.lens.stamps) < len(instants):
            continue
        if not any(instant[source.topic] in source.lens.stamps for instant in instants):
            warn(
                f"{source.topic} has none of its camera_info's stamps. If a mask is stamped when "
                "it is made, and not as its image was, the poses are too late for it"
            )


def unpack(bag: Bag, document: Any, source: Path, output: Path) -> None:
    if output.exists() and not (output.is_dir() and not any(output.iterdir())):
        raise InputError(f"{output} exists; remove it, or name a new folder")
    description = Description(bag, document, source, output)
    sources = description.sources
    series = [one.topic for one in sources if one.key != "ignore" or bag.counts[one.topic] > 1]
    instants = pair(read_stamps(bag, list(dict.fromkeys(series))))
    clock = series[0]
    instants, paths = _place(bag, description, instants, clock)
    times = [instant[clock] for instant in instants]

    target = output.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.", dir=target.parent) as hidden:
        folder = Path(hidden, "capture")
        folder.mkdir()
        moving = [
            _write_poses(body, poses, times, folder / f"poses_{k}.csv")
            for k, (body, poses) in enumerate(zip(description.bodies, paths, strict=True))
        ]
        _write_pictures(bag, sources, instants, times, folder)
        text = json.dumps(description.capture, indent=2, ensure_ascii=False)
        (folder / "capture.json").write_text(text + "\n", "utf-8")
        folder.rename(target)
    if any(moving):
        _check_masks_have_their_images_stamps(sources, instants)
    print(
        f"{output / 'capture.json'}: {len(times)} frames, {(times[-1] - times[0]) / SECOND:.2f} s"
    )
    print(*description.notes, sep="\n", end="\n" if description.notes else "")
    for body, moves in zip(description.bodies, moving, strict=True):
        print(f"{body.title}: {'moves' if moves else 'stays'} with the tf frame '{body.frame}'")
