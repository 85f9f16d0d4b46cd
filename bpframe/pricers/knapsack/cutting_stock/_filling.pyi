from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats, Integers

def fill_rolls(
    widths: Integers, demands: ArrayLike, capacity: int, steps: int
) -> tuple[list[int], list[int], list[int], Floats]: ...
def cheapest_width(
    costs: Floats, sizes: Floats, lower: Floats, upper: Floats, order: Integers, wanted: float
) -> tuple[float, float]: ...
