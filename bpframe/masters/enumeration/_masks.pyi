from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain

class MaskedList:
    def __init__(self, table: ColumnTable, costs: Floats, domain: Domain) -> None: ...
    @property
    def work(self) -> float: ...
    @property
    def fits(self) -> bool: ...
