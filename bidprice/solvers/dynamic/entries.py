"""Every kind of demand as entries of the legs' dynamic programs, given the other legs' prices."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints, ranges
from bidprice.model.cells import cells_of, in_markets
from bidprice.model.problem import Problem
from bidprice.model.selling import MIN_SHOW_UP, kept_to_departure, turn_up_rates
from bidprice.solvers.choice.bends import bends
from bidprice.solvers.choice.cdlp import cell_margins
from bidprice.solvers.prices import LegDuals

#: Each night of a stay no longer than this keeps its whole margin, as the legs of a connection do.
_MAX_NIGHTS_UNSHARED = 2
#: This part of a fare is added to its legs' prices, so that legs with none share evenly.
_EVEN_SHARE = 0.02


class Members(NamedTuple):
    """What each leg's blocks of time are cut by: shares of columns of the demand, until a time."""

    legs: Ints
    columns: Ints
    shares: Floats
    until: Floats


@dataclass(frozen=True, eq=False)
class Entries:
    """An entry is one kind of request on one leg, over a span of time."""

    members: Ints
    #: Its requests come as those of its member's column do: after the first `before` of those, and
    #: along with the next `arrivals`.
    before: Floats
    arrivals: Floats
    requests: Floats
    #: For one request: the seats that it books, and its probabilities of showing up, now and if it
    #: is still held at departure.
    seats: Ints
    show_up: Floats
    turn_up: Floats
    #: What accepting it adds: the revenue net of the other legs' prices, and the expected show-ups.
    revenue: Floats
    loads: Floats

    def take(self, positions: Ints) -> "Entries":
        return Entries(*(getattr(self, each.name)[positions] for each in fields(self)))


def entries_of(problem: Problem, duals: LegDuals, legs: range) -> tuple[Members, Entries]:
    """The entries of these legs, and the members that they keep time with."""
    members, entries = _of_pieces(problem, duals, legs)
    if problem.segments is None:
        return members, entries
    more_members, more = _of_cells(problem, duals, legs, first_member=len(members.legs))
    names = [each.name for each in fields(Entries)]
    return (
        Members._make(np.append(*pair) for pair in zip(members, more_members, strict=True)),
        Entries(*(np.append(getattr(entries, name), getattr(more, name)) for name in names)),
    )


def _of_pieces(problem: Problem, duals: LegDuals, legs: range) -> tuple[Members, Entries]:
    """An entry for each piece, size of party that fits, and leg.

    As in Gallego (2012), §2.1, each size is a request of its own, accepted or refused in full. A
    fare of 300 whose other leg has a dual of 80 earns 220 here.
    """
    network = problem.network
    parties = problem.demand.parties
    wanted = problem.in_play & ~in_markets(problem)
    pieces = problem.pieces.where(wanted[problem.pieces.products])

    # A member is one column, size of party and leg. All legs have theirs, whatever this task's.
    columns, column_of = np.unique(pieces.columns, return_inverse=True)
    shares = parties.shares[parties.pattern[columns]]
    booked = network.units[columns, None] * parties.sizes
    fits = booked <= network.paths.minimum(problem.room)[columns, None]
    column, size = np.nonzero((shares > 0) & fits)
    paths = network.paths.take(columns[column])
    order = np.lexsort((booked[column, size][paths.products], paths.legs))
    column = column[paths.products[order]]
    size = size[paths.products[order]]
    until = network.closes(problem.clock, columns[column])
    members = Members(paths.legs[order], columns[column], shares[column, size], until)

    by_column = np.argsort(column_of, kind="stable")
    starts = np.searchsorted(column_of[by_column], np.arange(len(columns) + 1))
    own = np.flatnonzero((members.legs >= legs.start) & (members.legs < legs.stop))
    member, place = ranges(starts[column[own]], starts[column[own] + 1])
    member = own[member]
    piece = by_column[place]

    seats = booked[column[member], size[member]]
    show_up = np.maximum(pieces.show_up, MIN_SHOW_UP)
    kept = kept_to_departure(network, pieces.products, pieces.show_up) * pieces.loads / show_up
    all_legs = duals.path_costs(network, pieces.products, pieces.loads, kept)[piece]
    own_leg = duals.leg_costs(members.legs[member], pieces.loads[piece], kept[piece])
    others = all_legs - own_leg
    if network.has_long_stays:
        fares = (pieces.revenue / network.units[pieces.products])[piece]
        lengths = network.paths.lengths[pieces.products][piece]
        others += _margin_of_other_nights(fares, own_leg, all_legs, lengths)
    return members, Entries(
        members=member,
        before=pieces.before[piece],
        arrivals=pieces.arrivals[piece],
        requests=pieces.requests[piece] * members.shares[member],
        seats=seats,
        show_up=show_up[piece],
        turn_up=turn_up_rates(network, pieces.products, pieces.show_up)[piece],
        revenue=pieces.revenue[piece] * parties.sizes[size[member]] - seats * others,
        loads=seats * pieces.loads[piece],
    )


def _margin_of_other_nights(
    fares: Floats, own_leg: Floats, all_legs: Floats, lengths: Ints
) -> Floats:
    """The part of each stay's margin over its nights' prices that one night leaves to the others.

    If each of seven nights kept all of it, their prices would add up to far more than any stay
    pays. So they share it, in proportion to their prices.
    """
    margins = np.zeros_like(fares)
    (long,) = np.nonzero((lengths > _MAX_NIGHTS_UNSHARED) & (fares > 0))
    even = _EVEN_SHARE * fares[long]
    share = (own_leg[long] + even / lengths[long]) / (all_legs[long] + even)
    margins[long] = (1 - share) * (fares[long] - all_legs[long])
    return margins


def _of_cells(
    problem: Problem, duals: LegDuals, legs: range, first_member: int
) -> tuple[Members, Entries]:
    """An entry for each bend of each cell, leg and interval. Each takes one seat at a time."""
    network = problem.network
    cells = cells_of(problem)
    found = []
    for number, margins in enumerate(cell_margins(problem, cells, duals)):
        cell = cells[number]
        products = cell.market.products
        paths = network.paths.take(products)
        for leg in np.intersect1d(paths.legs, legs).tolist():
            uses_leg = np.isin(np.arange(len(products)), paths.products[paths.legs == leg])
            units = network.units[products] * uses_leg
            own_costs = units * duals.leg_costs(
                np.full(len(products), leg), cell.show_up, cell.kept
            )
            net_fares = np.where(cell.on_sale, margins + own_costs, -1.0)
            show_up = np.maximum(cell.show_up, MIN_SHOW_UP)
            typical = float(show_up[uses_leg].mean())
            turn_up = float((show_up / cell.kept.clip(MIN_SHOW_UP))[uses_leg].mean())
            for load, fare in bends(cell, net_fares, show_up * units):
                found.append((leg, number, load / typical, fare * typical, typical, turn_up))

    leg_of, cell_of, requests, revenue, show_up, turn_ups = np.array(sorted(found)).reshape(-1, 6).T
    own_cells = [cells[int(number)] for number in cell_of]
    # Within a cell all segments keep time with any one of them.
    paces = [cell.requests.argmax() for cell in own_cells]
    members = Members(
        legs=leg_of.astype(np.int64),
        columns=np.array(
            [c.market.columns[at] for c, at in zip(own_cells, paces, strict=True)], int
        ),
        shares=requests / [cell.requests[at] for cell, at in zip(own_cells, paces, strict=True)],
        until=np.array([cell.intervals.max() for cell in own_cells]),
    )

    member = np.repeat(np.arange(len(own_cells)), [len(cell.shares) for cell in own_cells])
    intervals = np.vstack([np.empty((0, 2)), *(cell.intervals for cell in own_cells)])
    shares = np.concatenate([np.empty(0), *(cell.shares for cell in own_cells)])
    columns = members.columns[member]
    after_start, after_end = problem.demand.requests_after(columns, intervals.T)
    return members, Entries(
        members=first_member + member,
        before=problem.demand.requests_left(problem.time)[columns] - after_start,
        arrivals=after_start - after_end,
        requests=requests[member] * shares,
        seats=np.ones_like(member),
        show_up=show_up[member],
        turn_up=np.minimum(turn_ups[member], 1),
        revenue=revenue[member],
        loads=show_up[member],
    )
