from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Flags, Floats, Integers

class MckpPricing(PricingKernel):
    def __init__(
        self, costs: Floats, weights: Integers, usable: Flags, capacities: Integers
    ) -> None: ...
