"""The choice-based deterministic linear program, (2)-(6), by column generation.

A column is the share of one cell's time for which one set is offered. Cohorts share no product, so
each has its own columns, and their sets combine freely.
"""

from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Arrays, Bools, Floats
from bidprice.controls.flat import FlatPrices
from bidprice.controls.offers import FlatOffers
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.cells import cells_of
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.assortment_mip import best_by_mip
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.sold_out import with_sold_out_legs

_TOLERANCE = 1e-9
_MIN_SECONDS = 0.2


class Column(NamedTuple):
    cell: int
    offered: Bools


class Master:
    """The program over the columns found so far. Its rows are the legs, then the cells."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        """`seconds` is for the MIPs that large overlapping markets need."""
        self._problem, self.cells = problem, cells_of(problem)
        self._deadline = monotonic() + seconds
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        self._sliver = slivers(problem, whole=False)
        limits = np.concatenate([problem.seats - self._sliver, np.ones(len(self.cells))])
        largest = float((problem.network.fares * problem.expected).max(initial=0))
        self._program = LinearProgram.empty(limits, largest)

    def solve(self) -> Arrays:
        """The `duals`, and the `value` of the Lagrangian at them: a bound even short of the end."""
        network, legs = self._problem.network, len(self._sliver)
        while True:
            self._program.solve()
            duals, cell_duals = np.split(self._program.duals(), [legs])
            margins = network.fares - network.units * network.paths.total(duals)
            if self._generate(margins, cell_duals, with_mip=False)[0]:
                continue
            added, most, found = self._generate(margins, cell_duals, with_mip=True)
            if not added:
                value = duals @ self._problem.seats + most
                return {"duals": duals, "value": value, "unproven": np.array(most - found)}

    def shares(self) -> Floats:
        return self._program.values()

    def _generate(
        self, margins: Floats, cell_duals: Floats, with_mip: bool
    ) -> tuple[int, float, float]:
        """Adds the best sets that pay. Returns how many, and their worth: at most, and found."""
        new, most, found = [], 0.0, 0.0
        for number, (cell, dual) in enumerate(zip(self.cells, cell_duals.tolist(), strict=True)):
            own = cell.margins(margins)
            offered, bound = cell.market.best(own, cell.customers), 0.0
            if with_mip and not cell.market.is_exact(own, cell.customers):
                seconds = self._deadline - monotonic()
                better, bound = best_by_mip(
                    cell.market, own, cell.customers, max(seconds, _MIN_SECONDS)
                )
                if seconds > 0 and cell.sales(better) @ own > cell.sales(offered) @ own:
                    offered = better
            worth = float(cell.sales(offered) @ own)
            most, found = most + max(worth, bound), found + worth
            if worth > dual * (1 + _TOLERANCE) and (number, offered.tobytes()) not in self._known:
                self._known.add((number, offered.tobytes()))
                new.append(Column(number, offered))
        if new:
            self._add(new)
        return len(new), most, found

    def _add(self, columns: list[Column]) -> None:
        network, count, legs = self._problem.network, len(columns), len(self._sliver)
        products = np.concatenate([self.cells[cell].market.products for cell, _ in columns])
        sales = [self.cells[cell].sales(offered) for cell, offered in columns]
        column, sold = (
            np.repeat(np.arange(count), [len(each) for each in sales]),
            np.concatenate(sales),
        )
        paths = network.paths.take(products)
        places, place = np.unique(column[paths.products] * legs + paths.legs, return_inverse=True)
        seats = np.bincount(place, (sold * network.units[products])[paths.products])
        self._program.add_columns(
            gains=np.bincount(column, sold * network.fares[products]).astype(np.float64),
            upper=np.full(count, np.inf),
            columns=np.concatenate([places // legs, np.arange(count)]),
            rows=np.concatenate([places % legs, [legs + cell for cell, _ in columns]]),
            values=np.concatenate([seats, np.ones(count)]),
        )
        self.columns += columns


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Solving", [partial(solve, problem, options.time_limit)])
    control = FlatPrices(with_sold_out_legs(problem, solved["duals"]))
    solution = Solution.of(
        problem, control, Estimate(float(solved["value"])), warnings=looseness(solved)
    )
    return with_offers(problem, solution, FlatOffers)


def solve(problem: Problem, seconds: float) -> Arrays:
    return Master(problem, seconds).solve()


def looseness(solved: Arrays) -> tuple[str, ...]:
    if solved["unproven"] <= 1e-5 * solved["value"]:
        return ()
    slack = solved["unproven"] / solved["value"]
    return (f"time_limit: it cut the search short, so the bound may be {slack:.2%} loose",)
