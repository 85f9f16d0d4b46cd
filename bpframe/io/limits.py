"""The largest data that is accepted."""

from bpframe.model.errors import InputError

MOST_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**28
MOST_CELLS = 2 * 10**7
MOST_ITEMS = 10**7
MOST_PAIRS = 10**8
LARGEST_COST = 1e15


def check_size(count: int, what: str, limit: int = MOST_PAIRS) -> None:
    """Refuse a size before anything is allocated for it."""
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")
