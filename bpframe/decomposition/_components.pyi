from bpframe.model.arrays import Flags, Integers

def components(
    starts: Integers, variables: Integers, kept: Flags, variable_count: int
) -> tuple[Integers, Integers]: ...
