"""The choice-based deterministic linear program (CDLP), the paper's (2)-(6), by column generation.

A column is the share of one cell's time for which one set is offered. Markets share no product, so
each has its own columns, and their sets combine freely.
"""

from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.controls.flat import FlatPrices
from bidprice.controls.offers import FlatOffers
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.margins import product_margins
from bidprice.methods.options import Options
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.cells import Cell, cells_of
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.assortment_mip import best_by_mip
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.sold_out import with_sold_out_legs

# A set must beat its cell's dual by this fraction, so that rounding alone adds no column.
_TOLERANCE = 1e-9
# Even past the deadline a MIP gets this long, since the bound needs one from every market.
_MIN_SECONDS = 0.2
# A bound that may be loose by less than this fraction is not worth a warning.
_NEGLIGIBLE_SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class CdlpResult(Result):
    """The end of the column generation."""

    duals: Floats
    #: The value of the Lagrangian at the duals: a bound, even if the search was cut short.
    value: float
    #: The part of that value that the MIPs could neither reach nor rule out.
    unproven: float


class Column(NamedTuple):
    """One set of a market's products, offered in one cell."""

    cell: int
    offered: Bools


class _Generated(NamedTuple):
    """One round of looking for columns."""

    added: int
    #: Summed over the cells: a bound on the best set's margin, and the best margin found.
    max_margin: float
    found_margin: float


class Master:
    """The program over the columns found so far. Its rows are the legs, then the cells.

    `seconds` is the time allowed for the MIPs that large overlapping markets need.
    """

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem = problem
        self.cells = cells_of(problem)
        self._deadline = monotonic() + seconds
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        seats = problem.seats - slivers(problem, whole=False)
        limits = np.concatenate([seats, np.ones(len(self.cells))])
        largest = float((problem.network.fares * problem.expected).max(initial=0))
        self._program = LinearProgram.empty(limits, largest)

    def solve(self) -> CdlpResult:
        """Adds columns until none pays. MIPs are tried only when the quick search finds none."""
        legs = len(self._problem.seats)
        while True:
            self._program.solve()
            duals, cell_duals = np.split(self._program.duals(), [legs])
            margins = product_margins(self._problem.network, duals)
            if self._generate(margins, cell_duals, with_mip=False).added:
                continue
            generated = self._generate(margins, cell_duals, with_mip=True)
            if not generated.added:
                value = float(duals @ self._problem.seats + generated.max_margin)
                return CdlpResult(duals, value, generated.max_margin - generated.found_margin)

    def shares(self) -> Floats:
        """For each column, the share of its cell's time for which its set is offered."""
        return self._program.values()

    def _generate(self, margins: Floats, cell_duals: Floats, with_mip: bool) -> _Generated:
        """Adds each cell's best set, if it is new and earns more than the cell's dual."""
        new = []
        max_margin = 0.0
        found_margin = 0.0
        for number, (cell, dual) in enumerate(zip(self.cells, cell_duals.tolist(), strict=True)):
            cell_margins = cell.margins(margins)
            offered, bound = self._best_set(cell, cell_margins, with_mip)
            margin = float(cell.sales(offered) @ cell_margins)
            max_margin += max(margin, bound)
            found_margin += margin
            key = (number, offered.tobytes())
            if margin > dual * (1 + _TOLERANCE) and key not in self._known:
                self._known.add(key)
                new.append(Column(number, offered))
        if new:
            self._add(new)
        return _Generated(len(new), max_margin, found_margin)

    def _best_set(self, cell: Cell, margins: Floats, with_mip: bool) -> tuple[Bools, float]:
        """The best set found for a cell, and the MIP's bound on its margin, or 0 if none ran."""
        offered = cell.market.best(margins, cell.customers)
        if not with_mip or cell.market.is_exact(margins, cell.customers):
            return offered, 0.0
        seconds = self._deadline - monotonic()
        by_mip, bound = best_by_mip(
            cell.market, margins, cell.customers, max(seconds, _MIN_SECONDS)
        )
        if seconds > 0 and cell.sales(by_mip) @ margins > cell.sales(offered) @ margins:
            return by_mip, bound
        return offered, bound

    def _add(self, columns: list[Column]) -> None:
        network = self._problem.network
        legs = len(self._problem.seats)
        count = len(columns)

        # An entry for each product of each column's market.
        sales = [self.cells[cell].sales(offered) for cell, offered in columns]
        products = np.concatenate([self.cells[cell].market.products for cell, _ in columns])
        column = np.repeat(np.arange(count), [len(each) for each in sales])
        sold = np.concatenate(sales)

        # The seats that each column takes on each leg, summed over its products.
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
    solved = yield from run_task("Solving", partial(solve, problem, options.time_limit), CdlpResult)
    control = FlatPrices(with_sold_out_legs(problem, solved.duals))
    warnings = loose_bound_warning(solved)
    solution = Solution.of(problem, control, Estimate(solved.value), warnings=warnings)
    return with_offers(problem, solution, FlatOffers)


def solve(problem: Problem, seconds: float) -> CdlpResult:
    return Master(problem, seconds).solve()


def loose_bound_warning(solved: CdlpResult) -> tuple[str, ...]:
    """A warning if the time limit left the bound noticeably loose."""
    if solved.unproven <= _NEGLIGIBLE_SLACK * solved.value:
        return ()
    slack = solved.unproven / solved.value
    return (f"time_limit: it cut the search short, so the bound may be {slack:.2%} loose",)
