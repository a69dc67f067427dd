"""Which message of each topic belongs to which frame."""

import numpy as np
from command import InputError, warn

from .reader import SECOND, Bag, seconds_text, stamp_of

Instant = dict[str, int]  # each topic's stamp


def read_stamps(bag: Bag, topics: list[str]) -> dict[str, list[int]]:
    """Rising, and each once."""
    stamps: dict[str, set[int]] = {topic: set() for topic in topics}
    unstamped = set()
    for topic, recorded, message in bag.messages(topics):
        stamps[topic].add(stamp_of(message, recorded))
        if stamp_of(message, 0) == 0 and recorded > SECOND:  # a simulation's clock starts at 0
            unstamped.add(topic)
    for topic in topics:
        if topic in unstamped:
            warn(f"{topic} has no stamps, so the later times of its recording are used")
        if (repeats := bag.counts[topic] - len(stamps[topic])) > 0:
            warn(f"{repeats} message(s) on {topic} repeat a stamp, and are left out")
    return {topic: sorted(stamps[topic]) for topic in topics}


def usual_step(stamps: list[int]) -> float:
    return float(np.median(np.diff(stamps))) if len(stamps) > 1 else np.inf


def pair(stamps: dict[str, list[int]]) -> list[Instant]:
    """An instant for each message of the slowest topic that has a partner in every other.

    Partners are within half a frame of the faster of the two.
    """
    slowest = min(stamps, key=lambda topic: len(stamps[topic]))
    wanted = np.array(stamps[slowest])
    partners, complete = {}, np.ones(len(wanted), bool)
    for topic, own in stamps.items():
        times = np.array(own)
        partners[topic] = times[np.searchsorted(times[:-1] + np.diff(times) // 2, wanted)]
        period = min(usual_step(own), usual_step(stamps[slowest]))
        skew = np.abs(partners[topic] - wanted)
        near = skew <= period / 2
        near[1:] &= ~(near[:-1] & (np.diff(partners[topic]) == 0))  # none is used twice
        complete &= near
        if not complete.any():
            spans = [
                f"{name} runs from {seconds_text(stamps[name][0])} to "
                f"{seconds_text(stamps[name][-1])} s"
                for name in (topic, slowest)
            ]
            raise InputError(f"no frame has a message on every topic: {', and '.join(spans)}")
        if not near.all():
            warn(f"{(~near).sum()} frame(s) of {slowest} are left out: {topic} has none as well")
        if (usual := np.median(skew[near])) > usual_step(stamps[slowest]) / 4:
            warn(
                f"{topic} and {slowest} are {usual / 1e6:.0f} ms apart, which misplaces fast liquid"
            )
    return [{topic: int(partners[topic][k]) for topic in stamps} for k in np.flatnonzero(complete)]
