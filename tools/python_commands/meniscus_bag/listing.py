"""What a bag holds, and a description to start from."""

import json

from .reader import IMAGES, SECOND, Bag, listed
from .tf import Tree

USUAL_WORLDS = "world", "map", "odom", "base_link"


def _draft(bag: Bag, tree: Tree) -> str:
    images = [topic for topic in bag.topics(*IMAGES) if "depth" not in topic.lower()]
    masks = [topic for topic in images if "mask" in topic.lower()]
    roots = sorted(tree.frames - set(tree.parents))
    worlds = [frame for frame in USUAL_WORLDS if frame in tree.frames] + roots + ["FRAME"]
    camera = {"masks": masks[0]} if masks else {"video": (images + ["TOPIC"])[0]}
    draft = {"world": worlds[0], "interaction_radius": 0.006, "cameras": [camera]}
    if not masks:
        draft["segmentation"] = {"hsv_min": [170, 90, 60], "hsv_max": [10, 255, 255]}
    draft["containers"] = [{"name": "cup", "mesh": "FILE", "frame": "FRAME"}]
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in draft.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


def describe(bag: Bag) -> str:
    tree, width = Tree(bag), max(map(len, bag.kinds), default=0)
    lines = [f"{bag.path}: {bag.duration / SECOND:.1f} s", "", "Topics:"]
    for topic, kind in sorted(bag.kinds.items()):
        lines.append(f"  {topic:{width}}  {bag.counts[topic]:7}  {kind}")
    lines += ["", "Frames:" if tree.frames else "It has no tf frames."]
    for frame, parents in sorted(tree.parents.items()):
        lines.append(f"  {frame}, in {listed(parents)}")
    lines += ["", "A description to edit; see docs/robots.md:", _draft(bag, tree)]
    return "\n".join(lines)
