"""Reads a recording with an installed wheel, as a function and as a command.

usage: try.py CAPTURE.json VOLUMES.csv    The last frame must be within a tenth of the truth.
"""

import csv
import json
import math
import subprocess
import sys

import meniscus

capture, volumes = sys.argv[1:]
with open(volumes) as file:
    true_ml = float(list(csv.reader(file))[-1][1])
by_function = [liquid.volume_ml for liquid in meniscus.track(capture)][-1]
lines = subprocess.check_output(["meniscus", "track", capture, "--json"]).splitlines()
by_command = json.loads(lines[-1])["volume_ml"]
print(
    f"The function reads {by_function:.1f} ml, and the command {by_command:.1f}, of {true_ml:.1f}."
)
assert math.isclose(by_function, by_command, abs_tol=0.01)
assert math.isclose(by_function, true_ml, rel_tol=0.1)
