from bpframe.model.arrays import Floats, Integers

def prices_from_duals(
    costs: Floats, weights: Integers, capacities: Integers, duals: Floats
) -> Floats: ...
def prices_from_loads(
    costs: Floats, weights: Integers, capacities: Integers, first_step: float, rounds: int
) -> Floats: ...
def fill_in_order(
    reduced: Floats, weights: Integers, capacities: Integers, order: Integers
) -> Integers: ...
