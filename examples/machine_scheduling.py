"""Least weighted tardiness on identical machines: `python machine_scheduling.py [FILE MACHINES]`.

A column is one machine's sequence of jobs, and a state is the time at which the machine is free.
"""

import sys
from pathlib import Path

import numpy as np

import bpframe as bp


def read(path):
    """The number of jobs, and then all lengths, all weights and all due dates."""
    count, *numbers = map(int, Path(path).read_text().split())
    return np.reshape(numbers, (3, count)).T.tolist()


def machine_scheduling(jobs, machines):
    """Each job is a length, a weight and a due date."""
    lengths = [length for length, _, _ in jobs]
    # A job that began later could move to a machine that is free by then.
    horizon = (sum(lengths) - max(lengths)) // machines + max(lengths)

    def steps(now):
        yield bp.Step(None)
        for job, (length, weight, due) in enumerate(jobs):
            if (end := now + length) <= horizon:
                yield bp.Step(end, cost=weight * max(end - due, 0), rows=job, label=job)

    pricer = bp.PathPricer(bp.PathGraph.from_states(0, steps))
    return bp.Problem([bp.Row.equal(1)] * len(jobs), pricer, bp.Block(0, machines), cost_step=1)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        problem = machine_scheduling(read(sys.argv[1]), int(sys.argv[2]))
    else:
        jobs = np.random.default_rng(0).integers(1, [20, 10, 40], (15, 3)).tolist()
        problem = machine_scheduling(jobs, machines=3)
    result = bp.solve(problem, time_limit=60)
    for machine in result.solution or ():
        print(*machine.payload.labels[:-1])
    print(result.status, result.objective, sep="\n")
