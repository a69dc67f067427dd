"""Loads the numbered PLY meshes or points of `meniscus export` as an animation, and renders it.

blender -b -P load_reconstruction.py -- FOLDER --capture capture.json --render pictures
"""

import argparse
import sys
from pathlib import Path

import bpy

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent))

from meniscus_blender import messages, playback  # noqa: E402
from meniscus_blender.messages import InputError  # noqa: E402


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("load_reconstruction.py --", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds 0000.ply, 0001.ply, ...")
    parser.add_argument("--capture", type=Path, help="a capture.json: container, camera, fps, h")
    parser.add_argument("--radius", type=float, help="of the particles' spheres, in metres")
    parser.add_argument("--samples", type=int, default=32)
    parser.add_argument("--render", type=Path, help="a folder for one PNG file a frame")
    parser.add_argument("--save", type=Path, help="a .blend file to write")
    return parser.parse_args(arguments)


def main(arguments: list[str]) -> None:
    options = parse(arguments)
    if options.radius is not None and not options.radius > 0:
        raise InputError("--radius must be a positive length in metres")
    opened = Path(bpy.data.filepath) if bpy.data.filepath else None
    if options.save and opened and options.save.resolve() == opened.resolve():
        raise InputError(f"--save would replace the input {opened}; choose another name")
    frames = playback.read_frames(options.folder)
    setting = playback.read_setting(options.capture) if options.capture else playback.Setting()
    if not opened:  # a user's own file keeps its camera, lights and render settings
        playback.build_studio(frames, setting, options.samples)
    playback.animate(frames, options.radius or setting.radius)

    if options.save:
        options.save.parent.mkdir(parents=True, exist_ok=True)
        bpy.ops.wm.save_as_mainfile(filepath=str(options.save.absolute()))
    if options.render:
        scene = bpy.context.scene
        for done, number in enumerate(frames):
            messages.progress("Rendering", done, len(frames))
            scene.frame_set(number)
            bpy.ops.render.render()
            picture = options.render.absolute() / f"{number:04d}{scene.render.file_extension}"
            bpy.data.images["Render Result"].save_render(str(picture))


if __name__ == "__main__":
    if bpy.app.background:
        messages.run(main)
    main(messages.script_arguments())
