"""The interface of pricers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Decision
from bpframe.model.errors import InputError, PluginError
from bpframe.model.judge import Judge
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run

PricerAnswer: TypeAlias = Priced | Column | Iterable[Column] | None
PricingFunction: TypeAlias = Callable[[PricingRequest], PricerAnswer]


class Traits(NamedTuple):
    """What a built-in pricer knows of its own columns.

    Attributes
    ----------
    is_verified
        Its answers are right, and cheap enough to be asked for freely. It is not probed.
    is_internal
        No user can change it, and it answers with a table that needs no vetting.
    has_levels
        A set of rows can be covered in several ways.
    guesses_closely
        Its `initial_duals` come from a linear relaxation.
    is_nonnegative
        No entry of a column is below 0.
    may_drop_rows
        A column without one of its rows is a column too, and no worse.
    prices_blocks_apart
        A call takes time only for the open blocks, and its kernel, if any, has `best_column`.
    costs
        Every column's cost is a sum of entries of these arrays.
    """

    is_verified: bool = False
    is_internal: bool = False
    has_levels: bool = False
    guesses_closely: bool = False
    is_nonnegative: bool = False
    may_drop_rows: bool = False
    prices_blocks_apart: bool = False
    costs: tuple[Floats, ...] = ()


class Pricer:
    """Finds the best columns at given duals, for all blocks in one call.

    A subclass that overrides `price` loses every inherited hook that mirrors it, such as `confirm`,
    `fix`, `list_columns`, `kernel`, `default_master` and `default_heuristics`.

    Attributes
    ----------
    enforces
        The kinds of decision that its columns respect.
    exact
        Whether its columns include the best one of every block that has an improving column. A
        pricer that is not exact never prunes, unless it answers with bounds in a `Priced`.
    """

    enforces: tuple[type[Decision], ...] = ()
    exact: bool = True
    #: Whether `price`, `list_columns` and `confirm` heed `accepts` and `surcharge`.
    _applies_hooks = False
    #: What they then ask, if a subclass has either hook.
    _judge: Judge | None = None

    def price(self, request: PricingRequest) -> PricerAnswer:
        """A column, several, a `ColumnTable`, None, or a `Priced`."""
        raise NotImplementedError

    def confirm(self, column: Column) -> Column | None:
        """A column from elsewhere, at today's cost. Optional; None means that it cannot tell.

        One that is not among its columns raises an `InvalidSolutionError` that says why.
        """
        return None

    def accepts(self, column: Column) -> bool:
        """Whether a column may be used. A subclass of a built-in pricer rules columns out here."""
        return True

    def surcharge(self, column: Column) -> float:
        """By how much a subclass of a built-in pricer worsens a column's cost, from 0 up."""
        return 0.0

    def begin(self, run: Run) -> None:
        """Called before each search, to look at the problem and forget the last one. Optional."""

    def default_master(self, run: Run) -> Master | None:
        """A master that suits this pricer better than the general ones. Optional."""
        return None

    def default_rules(self, run: Run) -> Sequence[BranchingRule]:
        """Branching rules to try before the general ones. Optional."""
        return ()

    def default_separators(self, run: Run) -> Sequence[Separator]:
        """Separators to add to the problem's own. Optional."""
        return ()

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        """The heuristics to use, given the general ones. Optional."""
        return general

    def fix(self, request: PricingRequest, gaps: Sequence[float]) -> Iterable[Decision]:
        """Decisions that only rule out columns worse than zero by their block's gap. Optional."""
        return ()

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        """Every column whose reduced cost is no worse than zero by more than its block's gap.

        Optional, for assignment problems. None means more than `limit`, or that time ran out.
        """
        return None

    def row_sizes(self) -> Floats | None:
        """How much capacity each row is likely to take, whichever block covers it. Optional.

        With tight capacities the bound is nearly flat as all duals move in proportion to these,
        and ascent then takes longer steps that way.
        """
        return None

    def initial_duals(self, maximize: bool) -> Floats | None:
        """A guess at the rows' duals to start from. Optional."""
        return None

    def blend(self, columns: Sequence[Column], shares: Floats) -> Column | None:
        """The column that is a mix of others which differ only in continuous variables.

        Optional. The columns share their block and `variables`, and the shares sum to 1.
        """
        return None

    def whole_columns_of(
        self, columns: Sequence[Column], weights: Floats
    ) -> Sequence[Column] | None:
        """Columns that, each used once, add up to a fractional mix of others. Optional.

        They are a guess, and count only if they pass `confirm` and make a solution.
        """
        return None

    def kernel(self) -> PricingKernel | None:
        """A compiled twin of `price`, which the masters call without entering Python."""
        return None

    def _traits(self, maximize: bool) -> Traits:
        return Traits()

    def _payload_marks(self) -> Any:
        """What a later pricer's `_moved_payloads` needs to know of this one."""
        return None

    def _moved_payloads(
        self, columns: Sequence[Column], blocks: Sequence[int], rows: Indices, marks: Any
    ) -> Sequence[Any]:
        """For `confirm`, those of an earlier problem's columns, now in these blocks and rows."""
        return [column.payload for column in columns]

    @property
    def name(self) -> str:
        """What messages call it."""
        return type(self).__name__

    def __repr__(self) -> str:
        return f"<{self.name}>"


class FunctionPricer(Pricer):
    """A plain function in the place of `price`."""

    def __init__(
        self, function: PricingFunction, enforces: Iterable[type[Decision]] = (), exact: bool = True
    ) -> None:
        self.function, self.enforces, self.exact = function, tuple(enforces), exact

    def price(self, request: PricingRequest) -> PricerAnswer:
        return self.function(request)

    __call__ = price

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", repr(self.function))


def as_pricers(
    given: Pricer | PricingFunction | Sequence[Pricer | PricingFunction],
) -> list[Pricer]:
    """`Problem.pricer` as a chain of pricers."""
    chain = list(given) if isinstance(given, Sequence) else [given]
    if not chain or not all(isinstance(each, Pricer) or callable(each) for each in chain):
        raise InputError(f"pricer must be a Pricer, a function or a list of them, not {given!r}")
    return [each if isinstance(each, Pricer) else FunctionPricer(each) for each in chain]


def unenforced(kinds: Iterable[type[Decision]], pricer: Pricer) -> list[type[Decision]]:
    """The kinds of decision that need a pricer's help, and that it has not declared."""
    enforced = tuple(pricer.enforces)
    return [kind for kind in kinds if kind.needs_pricer and not issubclass(kind, enforced)]


def require_enforced(part: str, kinds: Iterable[type[Decision]], pricers: Sequence[Pricer]) -> None:
    """Refuse a part whose decisions some pricer does not enforce, and say what to add."""
    kinds = list(dict.fromkeys(kinds))
    for each in pricers:
        if missing := unenforced(kinds, each):
            names = ", ".join(kind.__name__ for kind in missing)
            raise PluginError(
                f"{part} takes decisions that pricer {each.name} does not enforce. Make it respect "
                f"them, then declare that with `enforces = ({names},)` in its class or "
                f"`@bpframe.pricer(enforces=[{names}])`"
            )


def pricer(
    *, enforces: Iterable[type[Decision]] = (), exact: bool = True
) -> Callable[[PricingFunction], Pricer]:
    """Declare which decisions a pricing function enforces, and whether it is exact."""
    return lambda function: FunctionPricer(function, enforces, exact)
