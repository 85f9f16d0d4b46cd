"""What it costs to insert a row into a path, and where that costs least."""

from libc.math cimport INFINITY

from bpframe.pricers.paths.improvement._legs cimport Leg, leg_to
from bpframe.pricers.paths.improvement._paths cimport Limit, Path, Stop, appraise, follow, passes

cdef enum:
    # Every so many positions one is passed over, which varies the greedy choice.
    BLINK = 67


cdef double opening_loss(Paths paths, int32_t row, int32_t block) except? -1 nogil:
    """What it costs to give a row a new path."""
    if not paths.may_open(block) or paths.legs.latest[block, row] < 0:
        return INFINITY
    cdef double loss = paths.side_excess(block, row, True) - paths.side_excess(-1, 0, False)
    cdef int32_t number = paths.open(block)
    cdef Path* path = &paths.paths[number]
    paths.link(row, path.last)
    paths.refresh(number)
    loss = paths.prices.excess * loss + value(paths, path) + min(path.charge, paths.prices.gap)
    if path.size:
        paths.unlink(row)
    else:
        loss = INFINITY
    paths.close_if_idle(number)
    return loss


cdef int find_position(Paths paths, int32_t row, int32_t number, Position* best) except -1 nogil:
    """Update `best` if a path has a better position for a row."""
    cdef const Path* path = &paths.paths[number]
    cdef const Limit* limit
    cdef Py_ssize_t count = paths.resource_count, each
    cdef double sides = 0, excess = 0, level
    if paths.legs.latest[path.block, row] < 0:
        return 0
    if paths.side_count:
        sides = paths.side_excess(path.block, row, False) - paths.side_excess(-1, 0, False)
        sides *= paths.prices.excess
    paths.steps += 1
    for each in range(count):
        if paths.sizes[path.block, row, each]:
            limit = <const Limit*>&paths.limits[path.block, each, 0]
            level = paths.final_levels[number * count + each] + paths.sizes[path.block, row, each]
            excess += limit.weight * max(level - limit.most, 0)
    cdef Position own = Position(-1, -1, best.loss - sides + min(path.charge, paths.prices.gap))
    # No other gain is likely to outweigh so much excess.
    if excess > path.excess and paths.prices.excess * (excess - path.excess) > 2 * own.loss > 0:
        return 0
    cdef Path found
    if count == 0:
        scan(paths, row, number, &own, &found, 0)
    elif count == 1:
        scan(paths, row, number, &own, &found, 1)
    else:
        scan(paths, row, number, &own, &found, count)
    if own.path < 0:
        return 0
    own.loss += sides - min(path.charge, paths.prices.gap)
    if paths.is_judged and not found.is_unfinished and not found.excess:
        own.loss += min(paths.charge(number, row, own.after), paths.prices.gap)
    if own.loss < best.loss:
        best[0] = own
    return 0


cdef inline double value(Paths paths, const Path* path) noexcept nogil:
    """All that counts against a path, apart from its charge."""
    return (
        path.merit + path.guidance + paths.prices.excess * path.excess
        + paths.prices.gap * path.is_unfinished
    )


cdef inline void scan(
    Paths paths, int32_t row, int32_t number, Position* best, Path* found, Py_ssize_t count
) noexcept nogil:
    """Try each position. The walk after it ends where it meets the old path again.

    It is given up once it has lost more than the best, since what follows seldom makes up for that.
    Callers pass a literal `count` of resources where they can, so that its loops compile away.
    """
    cdef const Stop* stops = paths.stops
    cdef const Path* path = &paths.paths[number]
    cdef const int32_t* earliest = &paths.legs.earliest[path.block, 0]
    cdef const int32_t* latest = &paths.legs.latest[path.block, 0]
    cdef double* levels = &paths.trial[0]
    cdef double old = value(paths, path), cost, loss
    # A dear position may still pay, by finishing the path or by reaching a least level.
    cdef double hope = old - path.merit - min(path.guidance, 0)
    cdef int32_t end = <int32_t>paths.row_count, after, following = end + number, at, vertex
    cdef Py_ssize_t steps = 0
    cdef const Leg* leg
    cdef Path trial = path[0]
    while following >= 0:
        after, following = following, stops[following].after
        if after < end and earliest[after] > latest[row]:
            break
        if following >= 0 and earliest[row] > latest[following]:
            continue
        paths.blink += 1
        if paths.blink == BLINK:
            paths.blink = 0
            continue
        leg, at, steps = leg_to(paths.legs, stops[after].vertex, row), following, steps + 2
        if not follow(leg, paths.levels + after * count, levels, count):
            continue
        cost, vertex = stops[after].cost + leg.cost, leg.head
        while True:
            leg, steps = leg_to(paths.legs, vertex, at if at >= 0 else end), steps + 1
            if at < 0:
                trial.is_unfinished = not follow(leg, levels, levels, count)
                cost += 0 if trial.is_unfinished else leg.cost
                break
            cost, vertex = cost + leg.cost, leg.head
            if cost - stops[at].cost - hope >= best.loss or not follow(leg, levels, levels, count):
                cost = INFINITY
                break
            if vertex == stops[at].vertex:
                cost += path.arc_cost - stops[at].cost
                trial.is_unfinished = path.is_unfinished
                if not passes(paths.ahead + at * count, levels, levels, count):
                    cost = INFINITY
                break
            at = stops[at].after
        if cost < INFINITY:
            trial.arc_cost = cost
            appraise(paths, &trial, levels, count)
            loss = value(paths, &trial) - old
            if loss < best.loss:
                best[0], found[0] = Position(number, after, loss), trial
    paths.steps += steps
