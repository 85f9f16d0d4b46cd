from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

def improve_levels(
    costs: Floats,
    weights: Integers,
    capacities: Integers,
    agents: Integers,
    levels: Integers,
    deadline: Deadline | None,
) -> None: ...
