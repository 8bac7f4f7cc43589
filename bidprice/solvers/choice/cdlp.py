"""The choice-based deterministic linear program (CDLP), the paper's (2)-(6), by column generation.

A column is the share of one cell's time for which one set is offered. Markets share no product, so
each has its own columns, and their sets combine freely. The demand outside markets has the
columns that it has in any other program.
"""

from time import monotonic
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.model.cells import Cell, cells_of
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.choice.assortment_mip import best_by_mip
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.prices import LegDuals

# A set must beat its cell's dual by this fraction, so that rounding alone adds no column.
_TOLERANCE = 1e-9
# Even past the deadline a MIP gets this long, since the bound needs one from every market.
_MIN_SECONDS = 0.2


class Optimum(NamedTuple):
    """The end of the column generation."""

    duals: LegDuals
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
    """The program over the columns found so far. Its rows are the allocation's, then the cells.

    `seconds` is the time allowed for the MIPs that large overlapping markets need.
    """

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem = problem
        self.cells = cells_of(problem)
        self._deadline = monotonic() + seconds
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        self._allocation = Allocation.of(problem)
        allocation = self._allocation
        seats = allocation.limits - allocation.shaved(integral=False)
        largest = float((problem.network.fares * problem.expected).max(initial=0))
        self._classes = np.flatnonzero(allocation.in_play)
        self._program = LinearProgram(
            gains=allocation.fares[self._classes],
            upper=allocation.expected[self._classes],
            limits=np.concatenate([seats, np.ones(len(self.cells))]),
            matrix=allocation.matrix(self._classes),
            largest_gain=largest,
        )

    def solve(self) -> Optimum:
        """Adds columns until none pays. MIPs are tried only when the quick search finds none."""
        allocation = self._allocation
        while True:
            self._program.solve()
            row_duals, cell_duals = np.split(self._program.duals(), [len(allocation.limits)])
            duals = allocation.leg_duals(row_duals)
            margins = cell_margins(self._problem, self.cells, duals)
            if self._generate(margins, cell_duals, with_mip=False).added:
                continue
            # The weights of a customer who buys down are too far apart for a MIP.
            generated = self._generate(margins, cell_duals, with_mip=not self._problem.buy_down)
            if not generated.added:
                value = self._outside_markets(row_duals) + generated.max_margin
                return Optimum(duals, value, generated.max_margin - generated.found_margin)

    def shares(self) -> Floats:
        """For each column, the share of its cell's time for which its set is offered."""
        return self._program.values()[len(self._classes) :]

    def _outside_markets(self, row_duals: Floats) -> float:
        """The Lagrangian's terms for the seats, and for the demand that is in no market."""
        allocation = self._allocation
        starts, rows, values = allocation.matrix(self._classes)
        costs = np.add.reduceat(row_duals[rows] * values, starts[:-1])
        margins = np.maximum(allocation.fares[self._classes] - costs, 0)
        value = row_duals @ allocation.limits + margins @ allocation.expected[self._classes]
        return allocation.revenue(np.array([value]), allocation.expected[None]).item()

    def _generate(self, margins: list[Floats], cell_duals: Floats, with_mip: bool) -> _Generated:
        """Adds each cell's best set, if it is new and earns more than the cell's dual."""
        new = []
        max_margin = 0.0
        found_margin = 0.0
        for number, (cell, dual) in enumerate(zip(self.cells, cell_duals.tolist(), strict=True)):
            offered, bound = self._best_set(cell, margins[number], with_mip)
            margin = float(cell.sales(offered) @ margins[number])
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
        row_count = len(self._allocation.limits)
        count = len(columns)

        # An entry for each product of each column's market.
        cells = [self.cells[cell] for cell, _ in columns]
        sales = [self.cells[cell].sales(offered) for cell, offered in columns]
        products = np.concatenate([cell.market.products for cell in cells])
        column = np.repeat(np.arange(count), [len(each) for each in sales])
        sold = np.concatenate(sales)
        revenue = sold * np.concatenate([cell.fares for cell in cells])
        seats = sold * network.units[products] * np.concatenate([cell.show_up for cell in cells])
        bookings = sold * network.units[products] * np.concatenate([cell.kept for cell in cells])

        # What each column takes of each row, summed over its products.
        entry, rows, values = self._allocation.entries(
            network.paths.take(products), seats, bookings
        )
        places, place = np.unique(column[entry] * row_count + rows, return_inverse=True)
        self._program.add_columns(
            gains=np.bincount(column, revenue).astype(np.float64),
            upper=np.full(count, np.inf),
            columns=np.concatenate([places // row_count, np.arange(count)]),
            rows=np.concatenate([places % row_count, [row_count + cell for cell, _ in columns]]),
            values=np.concatenate([np.bincount(place, values), np.ones(count)]),
        )
        self.columns += columns


def cell_margins(problem: Problem, cells: list[Cell], duals: LegDuals) -> list[Floats]:
    """Each cell's net fares less the price of their seats, with -1 for what cannot be offered."""
    network = problem.network
    seat_costs = network.units * network.paths.total(duals.prices - duals.caps)
    cap_costs = network.units * network.paths.total(duals.caps)
    margins = []
    for cell in cells:
        products = cell.market.products
        costs = cell.show_up * seat_costs[products] + cell.kept * cap_costs[products]
        margins.append(np.where(cell.on_sale, cell.fares - costs, -1.0))
    return margins
