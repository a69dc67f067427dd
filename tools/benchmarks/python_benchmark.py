"""Measures what the bindings add to a frame, and prints a Markdown table.

The engine's time is taken in C++, around its own `track`. The rest of the Python call is overhead.
Run it with a Python that has the package.
"""

import argparse
import time

import meniscus


def measure(dataset: meniscus.Dataset, from_arrays: bool) -> tuple[float, float]:
    """Seconds a frame: in the engine, and around it."""
    tracker = meniscus.Tracker(dataset.scene)
    engine = whole = 0.0
    for frame in dataset:
        masks, poses, occlusion = frame.masks, frame.container_poses, frame.occlusion
        start = time.perf_counter()
        engine += tracker.track(
            meniscus.Frame(masks, time=frame.time, container_poses=poses, occlusion=occlusion)
            if from_arrays
            else frame
        ).seconds
        whole += time.perf_counter() - start
    return engine / len(dataset), (whole - engine) / len(dataset)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="+")
    paths = parser.parse_args().datasets
    print("| Dataset | Masks | Frames from | Engine, ms | Bindings, ms | Added |")
    print("|---|---|---|---|---|---|")
    for dataset in map(meniscus.Dataset, paths):
        cameras = dataset.scene.cameras
        masks = "{} × {}×{}".format(len(cameras), *cameras[0].size)
        for source in ("the dataset", "arrays"):
            engine, added = measure(dataset, from_arrays=source == "arrays")
            figures = f"{1e3 * engine:.1f} | {1e3 * added:.2f} | {added / engine:.1%}"
            print(f"| `{dataset.name}` | {masks} | {source} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
