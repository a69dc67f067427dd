"""Numbers from a seed."""

import math
import random


class Dice:
    """Asks only for `random`, whose sequence Python keeps from release to release."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed).random

    def within(self, span: tuple[float, float]) -> float:
        return span[0] + (span[1] - span[0]) * self._random()

    def within_factors(self, span: tuple[float, float]) -> float:
        """Evenly in the logarithm."""
        return math.exp(self.within((math.log(span[0]), math.log(span[1]))))

    def sign(self) -> int:
        return 1 if self._random() < 0.5 else -1
