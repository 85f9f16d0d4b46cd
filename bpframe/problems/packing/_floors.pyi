from bpframe.model.arrays import Floats, Integers

def follower_profits(weights: Integers, prices: Floats, capacity: int) -> Floats: ...
def prefix_floors(leading: Floats, following: Floats, least_bins: Floats) -> Floats: ...
def lifted_prices(
    weights: Integers,
    rooms: Integers,
    prices: Floats,
    profits: Floats,
    limits: Floats,
    highest: float,
) -> Floats: ...
