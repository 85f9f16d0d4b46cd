"""The largest problems that are accepted, where memory grows with the blocks times the rows."""

from bpframe.model.errors import InputError

#: Every node that is being solved holds a byte for each pair of a block and a row.
MOST_FLAGS = 10**9
#: A pricer's tables, with the copies in its kernel, take about 50 bytes for each entry.
MOST_ENTRIES = 25 * 10**7


def check_pairs(count: int, limit: int = MOST_FLAGS) -> None:
    """Refuse so many pairs of a block and a row, before anything is allocated for them."""
    if count > limit:
        raise InputError(
            f"{count:,} pairs of a block and a row are more than the limit of {limit:,}: "
            "state equal blocks as one that may be used many times, or split the problem"
        )
