from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats, Indices, Integers

class KnapsackPricing(PricingKernel):
    def __init__(
        self,
        costs: Floats,
        weights: Integers,
        capacities: Integers,
        setup_costs: Floats,
        required_rows: Indices,
    ) -> None: ...
