from collections.abc import Callable

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

def sweep(
    run: Run,
    ask: Callable[[PricingRequest], ColumnTable],
    request: PricingRequest,
    first: Column,
    demands: Floats,
) -> list[Column]: ...
