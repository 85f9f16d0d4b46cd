from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats, Indices, Integers

class LeaderPricing(PricingKernel):
    def __init__(
        self, order: Indices, weights: Integers, rooms: Integers, costs: Floats
    ) -> None: ...
