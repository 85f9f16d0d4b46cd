"""What `--help` says of each command. The module of the same name does its work."""

from typing import NamedTuple


class Command(NamedTuple):
    """The example has places for a problem and its input."""

    summary: str
    usage: str
    example: str


COMMANDS = {
    "solve": Command(
        "Solve an instance to proven optimality, or as far as a limit allows.",
        "PROBLEM FILE",
        "{problem} {input} --time-limit 60 --output solution.csv",
    ),
    "check": Command(
        "Verify a solution against the data, without the solver.",
        "PROBLEM FILE SOLUTION",
        "{problem} {input} solution.csv",
    ),
    "convert": Command(
        "Write an instance as JSON or plain numbers, or its compact model as LP or MPS.",
        "PROBLEM FILE OUTPUT",
        "{problem} {input} instance.json",
    ),
    "detect": Command(
        "Find the blocks of a MIP, and write or draw them.",
        "MODEL",
        "model.lp --output model.dec --plot blocks.png",
    ),
    "generate": Command(
        "Write a random instance. One seed gives one instance.",
        "PROBLEM",
        "{problem} --seed 1 --output instance.json",
    ),
}
