"""The source is laid out as docs/architecture.md says."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = [path for top in ("src", "eval", "tools") for path in (ROOT / top).rglob("*.[ch]pp")]


def types_in(path):
    """With their namespaces. clang-format indents a nested type, but no namespace's content."""
    scopes = []
    for line in path.read_text().splitlines():
        if opened := re.fullmatch(r"namespace ?(.*?) ?\{", line):
            scopes.append(opened[1] or str(path))  # an unnamed one is the file's own
        elif line.startswith("}  // namespace"):
            scopes.pop()
        elif defined := re.match(
            r"(?:struct|class|enum class) (?:alignas\(\d+\) )?([\w:]+)[^;<]*\{", line
        ):
            yield "::".join([*scopes, defined[1]])


def test_no_name_stands_for_two_types():
    """The linker would take one's inline functions for both, in silence."""
    homes = defaultdict(set)  # a file may define a type on both sides of an #if
    for path in SOURCES:
        for name in types_in(path):
            homes[name].add(str(path.relative_to(ROOT)))
    assert "meniscus::capture::MaskReader" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_the_picture_has_every_folder():
    picture = re.search("```text\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)[1]
    tops = "src/meniscus", "src/meniscus/capture", "eval", "tools"
    targets = {path.parent.name for top in tops for path in (ROOT / top).glob("*/CMakeLists.txt")}
    assert targets - set(re.findall(r"\w+", picture)) == set()
