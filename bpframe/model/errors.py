"""The errors that bpframe raises."""


class InputError(ValueError):
    """Data, a file or an option cannot be used. The message names the place and the cause."""


class InvalidSolutionError(InputError):
    """A solution breaks a constraint of its problem."""


class RefusedSolutionError(InvalidSolutionError):
    """A solution breaks the problem's own limits or its pricer, whatever `evaluate` says."""


class PluginError(RuntimeError):
    """A pricer, rule, bound or other part broke its contract, or the parts do not fit."""


class MisfitError(PluginError):
    """A row or a column is not as a part assumes. The arguments are a message and the part."""

    def __str__(self) -> str:
        return str(self.args[0])


class UnboundedError(InputError):
    """The master's LP has solutions that improve without end."""
