"""The part of `meniscus generate` that runs inside Blender: family in, scene descriptions out."""

import argparse
import json
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent))

from meniscus_blender import messages  # noqa: E402
from meniscus_blender.description import checked_description  # noqa: E402
from meniscus_blender.drawing.scene import draw_scene  # noqa: E402
from meniscus_blender.family import read_family  # noqa: E402
from meniscus_blender.messages import InputError  # noqa: E402


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", type=Path, required=True)
    parser.add_argument("--folder", type=Path, required=True, help="which gets each SEED.json")
    parser.add_argument("--begin", type=int, required=True)
    parser.add_argument("--end", type=int, required=True)
    options = parser.parse_args(arguments)
    family = read_family(options.family)
    for seed in range(options.begin, options.end):
        try:
            scene = draw_scene(family, seed)
            checked_description(scene)
        except InputError as error:
            kind = f"kinds[{seed % len(family.kinds)}]"
            raise InputError(f"{options.family}: seed {seed}, of '{kind}': {error}") from None
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in scene.items())
        (options.folder / f"{seed}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    messages.run(main)
