"""Fare families without restrictions, in which everyone buys the cheapest class that is open.

The marginal revenue transformation of Fiig, Isler, Hopperstad and Belobaba (2010) turns such a
family into independent classes. Opening a class earns its fare from the demand that it adds, less
what all the others then save; its adjusted fare is that gain for each customer added.

Arrays here have a row for each ladder, which is one family over one span of time, and a column for
each of its classes, dearest first.
"""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Network
from bidprice.model.selling import MIN_SHOW_UP, ManyTerms

#: Revenues and slopes within this share of the top fare are equal, so rounding closes no class.
_TIE = 1e-9
#: Keeps a cheapest fare of 0 from dividing. Nobody then pays more.
_MIN_FARE = 1e-12


def families_of(network: Network) -> list[list[int]]:
    """Each family's products, dearest first: those with the same legs, units and family label."""
    families: dict[tuple[object, ...], list[int]] = {}
    for product in np.argsort(-network.fares, kind="stable").tolist():
        key = (
            network.families[product],
            network.units.item(product),
            *sorted(network.paths[product]),
        )
        families.setdefault(key, []).append(product)
    return list(families.values())


def by_size(families: list[list[int]]) -> list[Ints]:
    """The families in arrays of those that have equally many classes, a row a family."""
    alike: dict[int, list[list[int]]] = {}
    for family in families:
        alike.setdefault(len(family), []).append(family)
    return [np.array(rows) for rows in alike.values()]


def dearest_first(terms: ManyTerms) -> Ints:
    """For each row, the order of its classes by falling fare, with those not on sale last."""
    return np.argsort(np.where(terms.on_sale, -terms.fares, np.inf), axis=1, kind="stable")


def sell_up_shares(terms: ManyTerms, cheapest: Floats, frat5: Floats) -> Floats:
    """The share of a family's customers for whom each class is the dearest that they would buy.

    Half of them would pay `frat5` times the `cheapest` fare. With fares of 300, 200 and 100 and a
    FRAT5 of 2, a quarter would pay 300 and half 200, so the shares are 0.25, 0.25 and 0.5.
    """
    order = dearest_first(terms)
    multiples = np.take_along_axis(terms.fares, order, 1) / np.maximum(cheapest, _MIN_FARE)[:, None]
    willing = 0.5 ** (np.maximum(multiples - 1, 0) / (frat5 - 1)[:, None])
    shares = np.empty_like(willing)
    np.put_along_axis(shares, order, np.diff(willing, axis=1, prepend=0), 1)
    return shares * terms.on_sale


class Frontier(NamedTuple):
    """Each class as independent demand, for the customers that it adds."""

    #: The revenue gained for each expected show-up gained. 0 where opening more only loses.
    slopes: Floats
    #: The expected show-ups gained for each customer added.
    loads: Floats
    #: Whether the class is ever the best one to have as the cheapest open.
    efficient: Bools


def efficient_frontier(terms: ManyTerms, added: Floats) -> Frontier:
    """The transformation, where `added` is the demand that opening each class adds.

    With fares of 100 and 80 that add 10 customers each, opening the second takes revenue from 1,000
    to 1,600, so its slope is 60. At a fare of 40, revenue would fall to 800, and the class is not
    worth opening. A class below the frontier shares the slope of the next on it, since its
    customers come in with that one.
    """
    show_up = np.maximum(terms.show_up, MIN_SHOW_UP)
    customers = np.cumsum(added, axis=1)
    revenue = customers * terms.net_fares
    tie = _TIE * terms.fares.max(axis=1, keepdims=True)

    # To a customer, classes of one fare are one class. The last of them stands for all.
    same_as_next = np.zeros_like(terms.on_sale)
    same_as_next[:, :-1] = (np.diff(terms.fares, axis=1) == 0) & terms.on_sale[:, 1:]
    own_revenue = np.where(terms.on_sale & ~same_as_next, revenue, 0)
    earns_most = (own_revenue > 0) & (own_revenue >= np.maximum.accumulate(own_revenue, axis=1))
    slopes, loads, efficient = _upper_hull(customers, customers * show_up, revenue, earns_most, tie)

    # Where nobody is expected at a fare or above, nobody buys down.
    nobody = (customers == 0) & terms.on_sale
    slopes[nobody] = (terms.net_fares / show_up)[nobody]
    efficient |= nobody
    for column in reversed(range(added.shape[1] - 1)):
        twins = same_as_next[:, column] & efficient[:, column + 1]
        slopes[twins, column] = slopes[twins, column + 1]
        efficient[twins, column] = True
    return Frontier(slopes, np.where(loads > 0, loads, show_up), efficient)


def _upper_hull(
    customers: Floats, show_ups: Floats, revenue: Floats, candidates: Bools, tie: Floats
) -> Frontier:
    """The rising, concave hull of revenue against show-ups, by the steepest step each time."""
    frontier = Frontier(np.zeros_like(revenue), np.zeros_like(revenue), np.zeros_like(candidates))
    columns = np.arange(revenue.shape[1])
    # The ladders that can still rise, the last class that each has opened, and its totals then.
    rows = np.arange(len(revenue))
    last = np.full((len(rows), 1), -1)
    totals = np.stack([customers, show_ups, revenue])
    reached: Floats = np.zeros((len(totals), len(rows), 1))
    while len(rows):
        more_customers, more_show_ups, more_revenue = totals[:, rows] - reached
        ahead = candidates[rows] & (columns > last) & (more_show_ups > 0)
        slopes = np.divide(more_revenue, more_show_ups, out=np.zeros(ahead.shape), where=ahead)
        steepest = slopes.max(axis=1, keepdims=True)
        rises = (steepest > tie[rows])[:, 0]
        step = (ahead & (slopes >= steepest - tie[rows])).argmax(axis=1)

        ladder, column = np.nonzero(rises[:, None] & (columns > last) & (columns <= step[:, None]))
        at_step = (ladder, step[ladder])
        loads = np.zeros(len(ladder))
        added = more_customers[at_step]
        np.divide(more_show_ups[at_step], added, out=loads, where=added > 0)
        frontier.slopes[rows[ladder], column] = slopes[at_step]
        frontier.loads[rows[ladder], column] = loads

        rows = rows[rises]
        frontier.efficient[rows, step[rises]] = True
        last = step[rises, None]
        reached = totals[:, rows, step[rises], None]
    return frontier


def adjust(network: Network, added: Floats) -> tuple[Floats, Bools]:
    """Every product's adjusted fare, and whether it is worth opening, over all of the time left.

    This is for fixed fares without no-shows. A product alone in its family keeps its fare.
    """
    fares = network.fares.copy()
    efficient = np.ones(len(added), dtype=np.bool_)
    for members in by_size([family for family in families_of(network) if len(family) > 1]):
        always = np.ones(members.shape)
        terms = ManyTerms(network.fares[members], always, np.zeros_like(always), always > 0)
        frontier = efficient_frontier(terms, added[members])
        fares[members] = frontier.slopes
        efficient[members] = frontier.efficient
    return fares, efficient
