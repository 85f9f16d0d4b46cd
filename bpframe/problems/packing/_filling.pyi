from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

def fill_bins(
    weights: Integers, rooms: Integers, prices: Floats, deadline: Deadline
) -> tuple[Integers | None, float]: ...
