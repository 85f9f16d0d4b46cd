from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.request import PricingRequest

def are_plain(columns: ColumnTable, domain: Domain) -> bool: ...
def reduced_costs_of(columns: ColumnTable, request: PricingRequest) -> Floats: ...
def least_by_block(
    columns: ColumnTable, values: Floats, block_count: int
) -> tuple[Floats, Floats]: ...
