from bpframe.model.arrays import Floats, Indices, Integers

class LeaderSweep:
    def sweep_arrays(
        self, profits: Floats, weights: Integers, rooms: Integers, prizes: Floats
    ) -> tuple[Floats, int, Indices]: ...
