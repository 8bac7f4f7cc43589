"""Which requests to accept, over scenarios of who shows up.

This is Kunnumkal, Talluri and Topaloglu (2011), (18)-(23), with denials summed by product. With one
scenario of mean show-ups it is their (6)-(10) and (30)-(34).

Most of that program is idle: few legs are full in a scenario, few products are ever denied, and
most requests are plainly worth accepting or plainly not. So a rough solution picks the part that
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
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.highs import LinearProgram

_TOLERANCE = 1e-7
_WARM_START_ITERATIONS, _WARM_START_STEP = 400, 0.3
# How near the rough solution must come for a leg to count as full, in seats; for a request to
# count as in doubt, as a part of its fare; and for a denial to be allowed, as a part of its cost.
_NEARLY_FULL, _IN_DOUBT, _NEARLY_DENIED = 0.5, 0.05, 0.7


class Priced(NamedTuple):
    value: float
    #: By leg: the value of a physical seat, and of one more booking under the snapshot's cap.
    duals: Floats
    cap_duals: Floats
    #: The share of each group of requests that is accepted.
    accepted: Floats


def price(problem: Problem, requests: Cohorts, shows: Floats, held_shows: Floats) -> Priced:
    """`shows` and `held_shows` have a row for each group, and a column for each scenario."""
    return _Program(problem, requests, shows, held_shows).solve()


class _Program:
    """Arrays by kind of passenger cover only the kinds that are present."""

    def __init__(
        self, problem: Problem, requests: Cohorts, shows: Floats, held_shows: Floats
    ) -> None:
        passengers, sales, legs = problem.passengers, problem.sales, len(problem.seats)
        kinds, kind_of = np.unique(
            np.concatenate([requests.kinds, problem.held.kinds]), return_inverse=True
        )
        count, scenarios = shows.shape
        self._kind, self._shows = kind_of[:count], shows
        self._revenue = problem.network.fares[requests.kinds] * requests.counts
        self._costs = passengers.denied_costs[kinds] / scenarios
        self._held = np.zeros((len(kinds), scenarios))
        np.add.at(self._held, kind_of[count:], held_shows)
        self._members = sparse.csr_array(
            (np.ones(count), (self._kind, np.arange(count))), (len(kinds), count)
        )

        # Those aboard a leg that has left are past denying.
        paths = passengers.paths.take(kinds)
        seats = 1.0 * passengers.units[kinds][paths.products] * ~problem.departed[paths.legs]
        self._legs_of = sparse.csr_array((seats, paths.legs, paths.starts), (len(kinds), legs))
        self._kinds_on = self._legs_of.T.tocsr()
        self._requests_on = self._kinds_on @ self._members
        self._bookings = (self._requests_on * requests.counts).tocsc()
        self._sliver = slivers(problem, whole=False)
        self._capacity = sales.capacity - self._sliver
        self._caps = np.maximum(
            np.maximum(problem.network.max_authorized, sales.capacity)
            - sales.booked
            - self._sliver,
            0,
        )

        # The program begins with the requests, and a row for each leg's cap.
        self._program = LinearProgram(
            gains=self._revenue,
            upper=np.ones(count),
            limits=self._caps,
            matrix=(self._bookings.indptr, self._bookings.indices, self._bookings.data),
            largest_gain=max(self._revenue.max(initial=0), self._costs.max(initial=0)),
        )
        self._lower, self._upper = np.zeros(count), np.ones(count)
        #: Where each capacity row and each denial is in the program, or -1; and which have (20).
        self._row = np.full((legs, scenarios), -1)
        self._column = np.full(self._held.shape, -1)
        self._limited = np.zeros(self._held.shape, dtype=np.bool_)

    def solve(self) -> Priced:
        (legs, _), count = self._row.shape, len(self._revenue)
        rows, denials = self._first_part()
        while True:
            self._program.set_upper(self._upper, self._lower)
            self._add_rows(rows)
            self._add_denials(denials)
            value = self._program.solve()

            values, duals = self._program.values(), self._program.duals()
            accepted, cap_duals = values[:count], duals[:legs]
            shown, denied = self._shown(accepted), np.append(values, 0)[self._column]
            seat_values = np.append(duals, 0)[self._row]
            freed = self._legs_of @ seat_values
            margin = self._margins(freed) - cap_duals @ self._bookings
            gains = (margin > _TOLERANCE * self._revenue) & (accepted < 1 - _TOLERANCE)
            loses = (margin < -_TOLERANCE * self._revenue) & (accepted > _TOLERANCE)

            rows = (self._kinds_on @ (shown - denied) > self._capacity[:, None] + _TOLERANCE) & (
                self._row < 0
            )
            excessive = (denied > shown + _TOLERANCE) & ~self._limited
            # A denial of someone who is not aboard matters only if they would then be accepted.
            denials = (freed > self._costs[:, None] * (1 + _TOLERANCE)) & (self._column < 0)
            denials &= self._shown(np.maximum(accepted, gains)) > _TOLERANCE
            misjudged = (gains | loses) & (self._lower == self._upper)
            if not (rows.any() or excessive.any() or denials.any() or misjudged.any()):
                prices = seat_values.sum(axis=1)
                return Priced(
                    value + float((prices + cap_duals) @ self._sliver), prices, cap_duals, accepted
                )
            self._lower[misjudged], self._upper[misjudged] = 0, 1
            self._limit_denials(excessive)

    def _first_part(self) -> tuple[Bools, Bools]:
        """Fixes the requests that are not in doubt, and returns the first rows and denials."""
        scenarios = self._row.shape[1]
        if scenarios == 1:
            return np.ones(self._row.shape, dtype=np.bool_), self._held > 0
        from bidprice.solvers.overbooking.warm_start import guess  # Loads numba.

        # These steps keep the iteration stable however many requests share a leg.
        pull = self._requests_on @ (
            self._shows.mean(axis=1) ** 2
            * (self._bookings > 0).sum(axis=0)
            / (self._revenue + 1e-9)
        )
        leg_steps = 1 / (
            _WARM_START_STEP
            * scenarios
            * np.maximum(pull, 1 / (scenarios * self._costs.max(initial=1e-9)))
        )
        paths = self._legs_of
        starts, legs = paths.indptr.astype(np.int64), paths.indices.astype(np.int64)
        accepted, seat_values = guess(
            self._kind,
            self._revenue,
            self._shows,
            self._held,
            self._costs,
            starts,
            legs,
            paths.data,
            self._capacity,
            leg_steps,
            _WARM_START_STEP,
            _WARM_START_ITERATIONS,
        )
        freed = self._legs_of @ seat_values
        margin, capped = self._margins(freed), np.isfinite(self._caps) @ self._bookings > 0
        self._lower[(accepted == 1) & (margin > _IN_DOUBT * self._revenue) & ~capped] = 1
        self._upper[(accepted == 0) & (margin < -_IN_DOUBT * self._revenue)] = 0
        rows = self._kinds_on @ self._shown(accepted) > self._capacity[:, None] - _NEARLY_FULL
        return rows, (freed > _NEARLY_DENIED * self._costs[:, None]) & (
            self._shown(self._upper) > 0
        )

    def _shown(self, accepted: Floats) -> Floats:
        return self._held + self._members @ (self._shows * accepted[:, None])

    def _margins(self, freed: Floats) -> Floats:
        """A request that shows up costs the seats that it takes, or its denial if that is less."""
        cost = np.minimum(freed, self._costs[:, None])
        return self._revenue - np.einsum("rs,rs->r", self._shows, cost[self._kind])

    def _add_rows(self, rows: Bools) -> None:
        legs, scenarios = np.nonzero(rows)
        if not len(legs):
            return
        requests, kinds = self._requests_on[legs].tocoo(), self._kinds_on[legs].tocoo()
        columns = self._column[kinds.col, scenarios[kinds.row]]
        there, shows = columns >= 0, self._shows[requests.col, scenarios[requests.row]]
        self._row[rows] = self._program.add_rows(
            (self._capacity[:, None] - self._kinds_on @ self._held)[rows],
            rows=np.concatenate([requests.row, kinds.row[there]]),
            columns=np.concatenate([requests.col, columns[there]]),
            values=np.concatenate([requests.data * shows, -kinds.data[there]]),
        )
        # Where those sure to be booked overfill a leg, a dear way out keeps the program feasible
        # until the denials that it calls for are there.
        overfull = self._row[
            rows & (self._kinds_on @ self._shown(self._lower) > self._capacity[:, None])
        ]
        ones, dear = np.ones(len(overfull)), 2 * self._costs.max(initial=0) + _TOLERANCE
        self._program.add_columns(
            -dear * ones, np.inf * ones, np.arange(len(ones)), overfull, -ones
        )

    def _add_denials(self, denials: Bools) -> None:
        """Each is first bounded by all who could show up, which for most is as good as (20)."""
        kinds, scenarios = np.nonzero(denials)
        if len(kinds):
            legs = self._legs_of[kinds].tocoo()
            rows = self._row[legs.col, scenarios[legs.row]]
            most, there = self._shown(np.ones(len(self._revenue)))[denials], rows >= 0
            self._column[denials] = self._program.add_columns(
                -self._costs[kinds], most, legs.row[there], rows[there], -legs.data[there]
            )
            doubtful = self._members @ (self._shows * (self._lower == 0)[:, None]) > 0
            self._limit_denials(denials & doubtful)

    def _limit_denials(self, denials: Bools) -> None:
        """Adds (20): no more are denied than show up."""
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
