"""The record of which parts a solve uses, and why."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bpframe.model.display import counted, described, html_table


class Choice(NamedTuple):
    """One decision of a plan. A refusal's reason also says what would keep the part."""

    role: str
    part: str
    is_used: bool
    reason: str


@dataclass
class Plan:
    """The parts that were chosen and refused. Iterating gives each `Choice`, and `str` a table."""

    choices: list[Choice] = field(default_factory=list)

    def choose(self, role: str, part: str, reason: str) -> None:
        """Note a part that is used."""
        self._note(Choice(role, part, True, reason))

    def refuse(self, role: str, part: str, reason: str) -> None:
        """Note a fast part that is lost."""
        self._note(Choice(role, part, False, reason))

    def uses(self, part: str) -> bool:
        """Whether a part of this name was chosen."""
        return any(each.is_used and each.part == part for each in self)

    @property
    def refusals(self) -> list[Choice]:
        """The fast parts that are lost."""
        return [each for each in self if not each.is_used]

    def __iter__(self) -> Iterator[Choice]:
        return iter(self.choices)

    def __str__(self) -> str:
        return "\n".join(f"{role:<10} {part}: {reason}" for role, part, reason in self._lines())

    def __repr__(self) -> str:
        refused = len(self.refusals)
        used = counted(len(self.choices) - refused, "part")
        return described(self, f"{used} used", f"{refused} not used")

    def _repr_html_(self) -> str:
        return html_table(("role", "part", "reason"), self._lines())

    def _lines(self) -> list[tuple[str, str, str]]:
        used = [(each.role, each.part, each.reason) for each in self if each.is_used]
        return [*used, *(("not used", each.part, each.reason) for each in self.refusals)]

    def _note(self, choice: Choice) -> None:
        if choice not in self.choices:
            self.choices.append(choice)
