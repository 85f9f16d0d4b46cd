"""Which of a pricer's hooks still hold, now that a subclass may have overridden `price`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.judge import Judge
from bpframe.model.pricer import Pricer, Traits
from bpframe.model.run import Run

#: These say nothing about which columns there are, or at what cost. Every other method of `Pricer`
#: mirrors `price`, and so does one that is added later.
INDEPENDENT = frozenset(
    {
        "accepts",
        "blend",
        "default_rules",
        "default_separators",
        "initial_duals",
        "price",
        "row_sizes",
        "surcharge",
    }
)
JUDGING = "accepts", "surcharge"
COLUMN_HOOKS = "confirm", *JUDGING


class GuardedPricer(Pricer):
    """Stands in for a pricer, and has only those of its hooks that hold. The engine sees no other.

    Attributes
    ----------
    source
        The pricer itself.
    voided
        The hooks that it inherits from above its `price`.
    unheeded
        `accepts` and `surcharge`, where a pricer of the user's own has methods of these names.
    known
        Its traits.
    """

    def __init__(self, source: Pricer, maximize: bool) -> None:
        self.source, self._maximize = source, maximize
        self.voided: list[str] = []
        self.unheeded: list[str] = []
        for hook, default in vars(Pricer).items():
            is_hook = callable(default) and not hook.startswith("_") and hook != "begin"
            if not is_hook or not defines(source, hook):
                continue
            if hook in JUDGING and not source._applies_hooks:
                self.unheeded.append(hook)
            elif hook in INDEPENDENT or is_current(source, hook):
                setattr(self, hook, getattr(source, hook))
            else:
                self.voided.append(hook)
        self._read()

    def begin(self, run: Run) -> None:
        self.source.begin(run)
        self._read()

    def expect_bans(self) -> None:
        """Make a built-in pricer search past a banned column, as past one that a hook refuses."""
        source = self.source
        if source._applies_hooks and not self.judges_columns:
            self.accepts = source.accepts  # type: ignore[method-assign]
            source._judge = Judge(source.name, None, None, lambda column: True)
            self._read()

    def _read(self) -> None:
        """What the pricer says of itself, which may depend on the problem that it has seen."""
        source = self.source
        self.enforces, self.exact = tuple(source.enforces), source.exact
        self.known = source._traits(self._maximize) if is_current(source, "_traits") else Traits()
        if self.judges_columns:
            self.known = self.known._replace(may_drop_rows=False)

    @property
    def name(self) -> str:
        return self.source.name

    def offers(self, hook: str) -> bool:
        """Whether it has a hook of its own that holds."""
        return hook in vars(self)

    def tested(self, column: Column) -> Column:
        """A column at today's cost, or as it is where the pricer cannot tell. A refusal raises."""
        found = self.confirm(column)
        # An override of `price` has voided `confirm`, but the hooks still say what they refuse.
        if found is None and not column.ray and not self.accepts(column):
            raise InvalidSolutionError("`accepts` rules it out")
        return found if isinstance(found, Column) else column

    def replace_hook(self, hook: str, stand_in: Callable[..., Any]) -> Callable[..., Any]:
        """Let an audit stand in for a hook, if the pricer has it. Returns what stood there."""
        before: Callable[..., Any] = getattr(self, hook)
        if self.offers(hook):
            setattr(self, hook, stand_in)
        return before

    @property
    def judges_columns(self) -> bool:
        """Whether `accepts` or `surcharge` makes its kernel and its arrays a mere relaxation."""
        return any(map(self.offers, JUDGING))

    @property
    def judge(self) -> Judge | None:
        """What applies those two hooks to the columns of its kernel."""
        return self.source._judge


def defines(pricer: Pricer, hook: str) -> bool:
    """Whether a pricer has another method of this name than the one of `Pricer`."""
    owner = next(each for each in _namespaces(pricer) if hook in vars(each))
    if owner is Pricer or not callable(method := getattr(pricer, hook)):
        return False
    # Only a built-in class has traits, and reading a signature is slow beside a small solve.
    if hook not in COLUMN_HOOKS or "_traits" in vars(owner):
        return True
    try:
        # A subclass that is older than these hooks may have a helper of such a name.
        return bool(inspect.signature(method).bind(None))
    except TypeError:
        return False
    except ValueError:  # A compiled function has no signature.
        return True


def is_current(part: object, twin: str, method: str = "price") -> bool:
    """Whether `twin` is no older in a part's classes than the method that it mirrors."""
    for namespace in _namespaces(part):
        if twin in vars(namespace) or method in vars(namespace):
            return twin in vars(namespace)
    return False


def _namespaces(part: object) -> list[Any]:
    return [part, *type(part).__mro__]
