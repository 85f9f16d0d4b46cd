from collections.abc import Sequence

from bpframe.masters.generation._limits import Limits
from bpframe.masters.pricing import Answer
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats
from bpframe.model.column import Column

class Priceout:
    duals: Floats
    values: Floats
    terms: Floats
    is_bounded: bool
    least: float
    count: int
    def improving(
        self, duals: Floats, cost_weight: float, limit: float, most: int
    ) -> Sequence[Column]: ...
    def gradient(self, point: Floats, upper: Floats) -> Floats: ...

class AnswerPriceout(Priceout):
    answer: Answer
    def __init__(
        self,
        limits: Limits,
        answer: Answer,
        duals: Floats,
        sign: float,
        cost_weight: float,
        scale: float,
    ) -> None: ...

class KernelPriceout(Priceout):
    def __init__(self, kernel: PricingKernel, sign: float) -> None: ...
    def evaluate(self, limits: Limits, duals: Floats) -> None: ...
