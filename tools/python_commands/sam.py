"""The network of `meniscus sam`: clicks in and outside the liquid become a whole mask."""

import base64
import io
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import command


class Sam:
    def __init__(self, name: str) -> None:
        import torchvision  # noqa: F401  # transformers would miss it only later, and less clearly
        from transformers import Sam2Model, Sam2Processor, logging

        logging.set_verbosity_error()  # it remarks that the checkpoint can follow videos too
        try:
            self._model = Sam2Model.from_pretrained(name)
            self._processor = Sam2Processor.from_pretrained(name)
        except (OSError, ValueError) as error:
            raise command.InputError(f"cannot load SAM 2.1 from '{name}': {error}") from error

    def masks(self, picture: Any, liquid: list[list[int]], dry: list[list[int]]) -> list[Any]:
        """Its three guesses, as boolean arrays, the surest first."""
        import torch

        inputs = self._processor(
            images=picture,
            input_points=[[liquid + dry]],
            input_labels=[[[1] * len(liquid) + [0] * len(dry)]],
            return_tensors="pt",
        )
        with torch.inference_mode():
            found = self._model(**inputs)
        masks = self._processor.post_process_masks(found.pred_masks, inputs["original_sizes"])[0][0]
        return [masks[k].numpy() for k in found.iou_scores[0, 0].argsort(descending=True)]


def whole_mask(sam: Sam, example: dict[str, Any]) -> Any:
    from PIL import Image

    picture = Image.open(io.BytesIO(base64.b64decode(example["png"]))).convert("RGB")
    liquid, dry, name = example["liquid"], example["dry"], example["painted"]
    if not liquid:
        return Image.new("L", picture.size)
    if not dry:
        command.warn(f"{name} has no dot outside the liquid, so the whole vessel may be taken")

    def contradictions(mask: Any) -> int:
        return sum(not mask[y, x] for x, y in liquid) + sum(bool(mask[y, x]) for x, y in dry)

    mask = min(sam.masks(picture, liquid, dry), key=contradictions)
    if count := contradictions(mask):
        command.warn(f"{example['mask']} goes against {count} of the clicks in {name}; add some")
    return Image.fromarray(mask).convert("L")


def main(request: dict[str, Any]) -> None:
    capture, output, sam = request["capture"], Path(request["output"]), Sam(request["model"])
    entries = capture["segmentation"]["examples"]
    with tempfile.TemporaryDirectory(prefix=f".{output.name}.", dir=output.parent) as hidden:
        for example in request["examples"]:
            whole_mask(sam, example).save(Path(hidden, example["mask"]))
            entry = entries[example["index"]] if isinstance(entries, list) else entries
            entry["mask"] = example["mask"]
        text = json.dumps(capture, indent=2, ensure_ascii=False)
        Path(hidden, output.name).write_text(text + "\n", "utf-8")
        for name in [example["mask"] for example in request["examples"]] + [output.name]:
            os.replace(Path(hidden, name), output.parent / name)
            print(output.parent / name)


if __name__ == "__main__":
    command.run(main, "sam")
