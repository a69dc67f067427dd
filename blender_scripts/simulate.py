"""The part of `meniscus simulate` that runs inside Blender: scene in, capture folder out."""

import argparse
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent))

from meniscus_blender import bpy_package, described_scene, messages, saved_scene  # noqa: E402
from meniscus_blender.capture import write_capture  # noqa: E402
from meniscus_blender.description import read_description  # noqa: E402
from meniscus_blender.messages import InputError  # noqa: E402
from meniscus_blender.setup import Setup  # noqa: E402


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scene", type=Path, required=True)
    parser.add_argument("--capture", type=Path, required=True, help="an empty folder to fill")
    parser.add_argument("--scratch", type=Path, required=True)
    parser.add_argument("--replaces", type=Path, required=True, help="where the capture will go")
    parser.add_argument("--version", required=True)
    parser.add_argument("--begin", type=int, default=0)
    parser.add_argument("--end", type=int)
    parser.add_argument("--add-rig", action="store_true")
    parser.add_argument("--interaction-radius", type=float)
    return parser.parse_args(arguments)


def load(options: argparse.Namespace) -> Setup:
    cache = options.scratch / "cache"
    if options.scene.suffix.lower() == ".blend":
        wanted = slice(options.begin, options.end)
        return saved_scene.load(
            options.scene, cache, wanted, options.add_rig, options.interaction_radius
        )
    if options.add_rig:
        raise InputError(f"--add-rig is for .blend files; list the cameras in {options.scene}")
    scene = read_description(options.scene)
    scene.interaction_radius = options.interaction_radius or scene.interaction_radius
    for shape in scene.mesh_files():
        if Path(shape.path).resolve().is_relative_to(options.replaces.resolve()):
            raise InputError(f"the output would replace the input {shape.path}; choose another")
    try:
        return described_scene.build(scene, cache)
    except InputError as error:
        raise InputError(f"{options.scene}: {error}") from None


def main(arguments: list[str]) -> None:
    options = parse(arguments)
    bpy_package.mend_mantaflow()
    setup = load(options)
    frames = range(setup.frame_count)[options.begin : options.end]
    if not frames:
        raise InputError(
            f"--frames starts at {options.begin}, but {options.scene} has only"
            f" {setup.frame_count} frames, counted from 0"
        )
    write_capture(setup, frames, options.capture, options.scratch, options.version)


if __name__ == "__main__":
    messages.run(main)
