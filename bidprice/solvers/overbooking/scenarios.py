"""Which requests to accept, over scenarios of who shows up.

The LP maximises the fares accepted less the mean cost of denials. In every scenario, those who
board must fit each leg, and no more are denied than show up. This is (18)-(23) of Kunnumkal,
Talluri and Topaloglu (2011), with denials summed by product. With one scenario of mean show-ups it
is their deterministic LP, (6)-(10), or for sampled demand, (30)-(34).

Most of that program is idle: few legs are full in a scenario, few products are ever denied, and
most requests are plainly worth accepting or plainly not. So a warm start picks the part that
matters, and only that is solved. Whatever then turns out to be missing is added: a row that the
solution breaks, or a denial or request that the duals show would pay. When nothing is, the
solution is optimal for the whole.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bidprice.arrays import Bools, Floats
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.allocation import slivers
from bidprice.solvers.highs import LinearProgram

#: A row is broken, or a column would pay, only by more than this. Less is the solver's own error.
_TOLERANCE = 1e-7
#: Enough iterations to sort out most requests. More would cost more than they save the solver.
_WARM_START_ITERATIONS = 400
#: How far a request's accepted share moves in an iteration, for a margin of its full revenue.
_WARM_START_STEP = 0.3
#: A leg that the warm start fills to within this many seats gets its capacity row at once.
_NEARLY_FULL = 0.5
#: A request whose margin in the warm start is within this share of its fare is left to the solver.
_IN_DOUBT = 0.05
#: A denial that frees seats worth this share of its cost in the warm start gets a column at once.
_NEARLY_DENIED = 0.7
#: Keeps a revenue or a cost above 0 where it divides.
_TINY = 1e-9
#: An overflow seat costs this many times the max denial, so it is unused once denials are present.
_OVERFLOW_COST_FACTOR = 2


class Priced(NamedTuple):
    """The optimal revenue net of denial costs, with the duals and the requests accepted."""

    value: float
    #: By leg: the value of a physical seat, and of one more booking under the snapshot's cap.
    duals: Floats
    cap_duals: Floats
    #: The share of each cohort of requests that is accepted.
    accepted: Floats


def price(problem: Problem, requests: Cohorts, shows: Floats, held_shows: Floats) -> Priced:
    """Solves the LP for these requests, beside the customers who already hold seats.

    `shows` and `held_shows` count who shows up, a row a cohort and a column a scenario.
    """
    return _Program(problem, requests, shows, held_shows).solve()


class _Program:
    """The part of the LP that has been needed so far, and the means to grow it.

    Arrays by kind of passenger cover only the kinds that are present.
    """

    def __init__(
        self, problem: Problem, requests: Cohorts, shows: Floats, held_shows: Floats
    ) -> None:
        passengers = problem.passengers
        sales = problem.sales
        legs = len(problem.seats)
        kinds, kind_of = np.unique(
            np.concatenate([requests.kinds, problem.held.kinds]), return_inverse=True
        )
        count, scenarios = shows.shape
        self._kind = kind_of[:count]
        self._shows = shows
        self._revenue = problem.network.fares[requests.kinds] * requests.counts
        self._costs = passengers.denied_costs[kinds] / scenarios
        self._held = np.zeros((len(kinds), scenarios))
        np.add.at(self._held, kind_of[count:], held_shows)
        self._members = sparse.csr_array(
            (np.ones(count), (self._kind, np.arange(count))), (len(kinds), count)
        )

        # Those aboard a leg that has left are past denying.
        paths = passengers.paths.take(kinds)
        units = passengers.units[kinds][paths.products].astype(np.float64)
        seats = units * ~problem.departed[paths.legs]
        self._legs_of = sparse.csr_array((seats, paths.legs, paths.starts), (len(kinds), legs))
        self._kinds_on = self._legs_of.T.tocsr()
        self._requests_on = self._kinds_on @ self._members
        self._bookings = (self._requests_on * requests.counts).tocsc()
        self._sliver = slivers(problem, integral=False)
        self._capacity = sales.capacity - self._sliver
        max_booked = np.maximum(problem.network.max_authorized, sales.capacity)
        self._caps = np.maximum(max_booked - sales.booked - self._sliver, 0)

        # The program begins with the requests, and a row for each leg's cap.
        self._program = LinearProgram(
            gains=self._revenue,
            upper=np.ones(count),
            limits=self._caps,
            matrix=(self._bookings.indptr, self._bookings.indices, self._bookings.data),
            largest_gain=max(self._revenue.max(initial=0), self._costs.max(initial=0)),
        )
        self._lower = np.zeros(count)
        self._upper = np.ones(count)
        #: Where each capacity row and each denial is in the program, or -1.
        self._row = np.full((legs, scenarios), -1)
        self._column = np.full(self._held.shape, -1)
        #: The denials that have a row to keep them within those who show up.
        self._limited = np.zeros(self._held.shape, dtype=np.bool_)

    def solve(self) -> Priced:
        """Solves the part, and adds what it lacks, until it lacks nothing."""
        legs = len(self._row)
        count = len(self._revenue)
        rows, denials = self._initial_part()
        while True:
            self._program.set_upper(self._upper, self._lower)
            self._add_rows(rows)
            self._add_denials(denials)
            value = self._program.solve()

            values = self._program.values()
            duals = self._program.duals()
            accepted = values[:count]
            cap_duals = duals[:legs]
            shown = self._shown(accepted)
            # What is not in the program is at -1, and so reads the 0 that is appended.
            denied = np.append(values, 0)[self._column]
            seat_values = np.append(duals, 0)[self._row]
            freed = self._legs_of @ seat_values
            margin = self._margins(freed) - cap_duals @ self._bookings
            gains = (margin > _TOLERANCE * self._revenue) & (accepted < 1 - _TOLERANCE)
            loses = (margin < -_TOLERANCE * self._revenue) & (accepted > _TOLERANCE)

            rows = self._missing_rows(shown - denied)
            denials = self._missing_denials(freed, np.maximum(accepted, gains))
            excessive = (denied > shown + _TOLERANCE) & ~self._limited
            misjudged = (gains | loses) & (self._lower == self._upper)
            if not (rows.any() or excessive.any() or denials.any() or misjudged.any()):
                prices = seat_values.sum(axis=1)
                sliver_value = float((prices + cap_duals) @ self._sliver)
                return Priced(value + sliver_value, prices, cap_duals, accepted)
            self._lower[misjudged] = 0
            self._upper[misjudged] = 1
            self._limit_denials(excessive)

    def _missing_rows(self, boarded: Floats) -> Bools:
        """By leg and scenario, the capacity rows that are broken and not yet in the program."""
        overfull = self._kinds_on @ boarded > self._capacity[:, None] + _TOLERANCE
        return overfull & (self._row < 0)

    def _missing_denials(self, freed: Floats, wanted: Floats) -> Bools:
        """By kind and scenario, the denials that would pay and are not yet in the program.

        A denial of someone who is not aboard matters only if they would then be accepted, so
        `wanted` is the share of each request that is accepted or would gain by being.
        """
        pays = freed > self._costs[:, None] * (1 + _TOLERANCE)
        return pays & (self._column < 0) & (self._shown(wanted) > _TOLERANCE)

    def _initial_part(self) -> tuple[Bools, Bools]:
        """Fixes the requests that are not in doubt, and returns the first rows and denials."""
        if self._row.shape[1] == 1:  # One scenario is too small to need a warm start.
            return np.ones(self._row.shape, dtype=np.bool_), self._held > 0
        accepted, seat_values = self._warm_start()
        freed = self._legs_of @ seat_values
        margin = self._margins(freed)
        capped = np.isfinite(self._caps) @ self._bookings > 0
        self._lower[(accepted == 1) & (margin > _IN_DOUBT * self._revenue) & ~capped] = 1
        self._upper[(accepted == 0) & (margin < -_IN_DOUBT * self._revenue)] = 0
        rows = self._kinds_on @ self._shown(accepted) > self._capacity[:, None] - _NEARLY_FULL
        nearly_pays = freed > _NEARLY_DENIED * self._costs[:, None]
        return rows, nearly_pays & (self._shown(self._upper) > 0)

    def _warm_start(self) -> tuple[Floats, Floats]:
        """Roughly, the share of each request accepted and a seat's value by leg and scenario."""
        from bidprice.solvers.overbooking.warm_start import guess  # Loads numba.

        # A leg's step shrinks as its load grows more sensitive to its price. That keeps the
        # iteration stable however many requests share the leg.
        scenarios = self._row.shape[1]
        legs_used = (self._bookings > 0).sum(axis=0)
        by_request = self._shows.mean(axis=1) ** 2 * legs_used / (self._revenue + _TINY)
        min_sensitivity = 1 / (scenarios * self._costs.max(initial=_TINY))
        sensitivity = np.maximum(self._requests_on @ by_request, min_sensitivity)
        leg_steps = 1 / (_WARM_START_STEP * scenarios * sensitivity)
        return guess(
            self._kind,
            self._revenue,
            self._shows,
            self._held,
            self._costs,
            self._legs_of.indptr.astype(np.int64),
            self._legs_of.indices.astype(np.int64),
            self._legs_of.data,
            self._capacity,
            leg_steps,
            _WARM_START_STEP,
            _WARM_START_ITERATIONS,
        )

    def _shown(self, accepted: Floats) -> Floats:
        """How many of each kind show up in each scenario, if these shares are accepted."""
        return self._held + self._members @ (self._shows * accepted[:, None])

    def _margins(self, freed: Floats) -> Floats:
        """Each request's revenue, less the expected cost of those who show up.

        Each costs the value of its seats, which is `freed`, or its denial if that is less.
        """
        cost = np.minimum(freed, self._costs[:, None])
        return self._revenue - np.einsum("rs,rs->r", self._shows, cost[self._kind])

    def _add_rows(self, rows: Bools) -> None:
        """Adds the capacity rows marked by leg and scenario: those who board must fit."""
        legs, scenarios = np.nonzero(rows)
        if not len(legs):
            return
        requests = self._requests_on[legs].tocoo()
        kinds = self._kinds_on[legs].tocoo()
        columns = self._column[kinds.col, scenarios[kinds.row]]
        present = columns >= 0
        shows = self._shows[requests.col, scenarios[requests.row]]
        self._row[rows] = self._program.add_rows(
            (self._capacity[:, None] - self._kinds_on @ self._held)[rows],
            rows=np.concatenate([requests.row, kinds.row[present]]),
            columns=np.concatenate([requests.col, columns[present]]),
            values=np.concatenate([requests.data * shows, -kinds.data[present]]),
        )
        # Where those sure to be booked overfill a leg, a dear way out keeps the program feasible
        # until the denials that it calls for are added.
        sure_load = self._kinds_on @ self._shown(self._lower)
        overfull = self._row[rows & (sure_load > self._capacity[:, None])]
        count = len(overfull)
        overflow_cost = _OVERFLOW_COST_FACTOR * self._costs.max(initial=0) + _TOLERANCE
        self._program.add_columns(
            gains=np.full(count, -overflow_cost),
            upper=np.full(count, np.inf),
            columns=np.arange(count),
            rows=overfull,
            values=np.full(count, -1.0),
        )

    def _add_denials(self, denials: Bools) -> None:
        """Adds a column for each denial marked by kind and scenario.

        Each is bounded by all who could show up. That is exact unless some of them may be refused,
        and only then does it need a row from `_limit_denials`.
        """
        kinds, scenarios = np.nonzero(denials)
        if len(kinds):
            legs = self._legs_of[kinds].tocoo()
            rows = self._row[legs.col, scenarios[legs.row]]
            max_shown = self._shown(np.ones(len(self._revenue)))[denials]
            present = rows >= 0
            self._column[denials] = self._program.add_columns(
                -self._costs[kinds],
                max_shown,
                legs.row[present],
                rows[present],
                -legs.data[present],
            )
            doubtful = self._members @ (self._shows * (self._lower == 0)[:, None]) > 0
            self._limit_denials(denials & doubtful)

    def _limit_denials(self, denials: Bools) -> None:
        """Adds a row for each of these denials, so that no more are denied than show up."""
        kinds, scenarios = np.nonzero(denials)
        if len(kinds):
            members = self._members[kinds].tocoo()
            self._program.add_rows(
                self._held[denials],
                rows=np.concatenate([members.row, np.arange(len(kinds))]),
                columns=np.concatenate([members.col, self._column[denials]]),
                values=np.concatenate(
                    [-self._shows[members.col, scenarios[members.row]], np.ones(len(kinds))]
                ),
            )
            self._limited |= denials
