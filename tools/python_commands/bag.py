"""The work of `meniscus bag`. See docs/robots.md."""

from pathlib import Path
from typing import Any

import command


def main(request: dict[str, Any]) -> None:
    from meniscus_bag import listing, reader, unpack

    with reader.open_bag(Path(request["bag"])) as bag:
        if "output" in request:
            source, output = Path(request["source"]), Path(request["output"])
            unpack.unpack(bag, request["description"], source, output)
        else:
            print(listing.describe(bag))


if __name__ == "__main__":
    command.run(main, "ros")
