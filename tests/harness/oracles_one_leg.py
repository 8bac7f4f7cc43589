"""One leg solved exactly, by a plain program that reads the problem's document and nothing else.

The state is how many reservations are held of each kind, where a kind is a `show_up` and a
`denied_cost`. Time runs in steps so short that each holds at most one request or cancellation.
"""

from itertools import pairwise

import numpy as np
from scipy import stats

from bidprice.controls.base import Reason, Request, State
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.model.selling import terms_of

#: The max probability of a request or a cancellation in one step.
STEP_PROBABILITY = 0.04
#: A policy is asked this many times over the horizon, and keeps its answers in between.
ASKINGS = 90
#: States less likely than this are not worth asking about. They keep the answers that they had.
NEGLIGIBLE = 1e-7


def linear(value, days_prior):
    if not isinstance(value, dict):
        return value
    days, values = zip(*sorted((float(day), each) for day, each in value.items()), strict=True)
    return float(np.interp(days_prior, days, values))


def fare_at(product, days_prior):
    fare = product["fare"]
    if not isinstance(fare, dict):
        return fare
    passed = [day for day in fare if float(day) >= days_prior]
    return fare[min(passed, key=float) if passed else max(fare, key=float)]


def is_on_sale(product, days_prior):
    return product.get("min_advance_days", 0) <= days_prior <= product.get("max_advance_days", 1e9)


class OneLeg:
    """`document` has one leg, a `horizon_days`, and curves that run from there to 0."""

    def __init__(self, document, buy_down):
        self.products = document["snapshot"]["products"]
        self.capacity = document["snapshot"]["legs"][0]["capacity"]
        self.forecast = document["forecast"]
        self.horizon = self.forecast["horizon_days"]
        self.buy_down = buy_down

        terms = [(each.get("show_up", 1), each.get("denied_cost", 0)) for each in self.products]
        self.kinds = [each for place, each in enumerate(terms) if each not in terms[:place]]
        self.kind_of = [self.kinds.index(each) for each in terms]
        self.overbooks = any(linear(show_up, self.horizon) < 1 for show_up, _ in self.kinds)
        self.shape = tuple(self._max_held(show_up) + 1 for show_up, _ in self.kinds)
        cap = document["snapshot"]["legs"][0].get("max_authorized", np.inf)
        self.held = np.indices(self.shape)
        self.has_room = self.held.sum(axis=0) < (cap if self.overbooks else self.capacity)
        self.steps = list(self._steps())

    def optimum(self):
        value = -self._denial_costs()
        for days, requests, hazards in reversed(self.steps):
            gains = [
                np.where(
                    self._fits(each), self._net(each, days) + self._sold(value, each) - value, -1e18
                )
                for each in range(len(self.products))
            ]
            if self.buy_down:
                # With class k the cheapest open, everyone who would pay its fare buys it.
                order = self._dearest_first(days)
                buyers = np.cumsum(requests[order])
                best = [
                    np.zeros(self.shape),
                    *(count * gains[k] for k, count in zip(order, buyers, strict=True)),
                ]
                gain = np.max(best, axis=0)
            else:
                gain = sum(
                    rate * np.maximum(each, 0) for rate, each in zip(requests, gains, strict=True)
                )
            for kind, hazard in enumerate(hazards):
                gain = gain + hazard * self.held[kind] * (np.roll(value, 1, kind) - value)
            value = value + gain
        return float(value.flat[0])

    def revenue(self, problem, control):
        """What a control is expected to earn, by following the probability of every state."""
        mass = np.zeros(self.shape)
        mass.flat[0] = 1
        is_open = np.zeros((len(self.products), *self.shape), dtype=bool)
        earned = 0.0
        for steps in self._askings():
            days = np.mean([each[0] for each in steps])
            asked = np.zeros(self.shape, dtype=bool)
            for days_prior, requests, hazards in steps:
                for state in zip(*np.nonzero((mass > NEGLIGIBLE) & ~asked), strict=True):
                    is_open[(slice(None), *state)] = self._ask(problem, control, state, days)
                    asked[state] = True
                change = np.zeros(self.shape)
                for each, rate in self._sales(is_open, requests, days_prior):
                    flow = mass * rate * self._fits(each)
                    earned += flow.sum() * self._net(each, days_prior)
                    change += np.roll(flow, 1, self.kind_of[each]) - flow
                for kind, hazard in enumerate(hazards):
                    flow = mass * hazard * self.held[kind]
                    change += np.roll(flow, -1, kind) - flow
                mass = mass + change
        return float(earned - (mass * self._denial_costs()).sum())

    def _sales(self, is_open, requests, days_prior):
        """Each product, with the probability that it is bought in each state."""
        if not self.buy_down:
            yield from enumerate(rate * own for rate, own in zip(requests, is_open, strict=True))
            return
        order = self._dearest_first(days_prior)
        cheaper_open = np.zeros(self.shape, dtype=bool)
        for each, buyers in zip(order[::-1], np.cumsum(requests[order])[::-1], strict=True):
            yield each, buyers * (is_open[each] & ~cheaper_open)
            cheaper_open |= is_open[each]

    def _ask(self, problem, control, held, days_prior):
        network = problem.network
        time = self.horizon - days_prior
        booked = int(sum(held))
        state = State([max(self.capacity - booked, 0)], time)
        if control.overbooking_limits:
            holdings = Holdings(network, problem.clock)
            for kind, count in enumerate(held):
                show_up = linear(self.kinds[kind][0], days_prior)
                holdings.add(self.kind_of.index(kind), int(count), show_up)
            counts = LegCounts([self.capacity], [booked], network.max_authorized.tolist())
            state = State.of(Loads(control.overbooking_limits, holdings, counts, time), time)
        answers = []
        for each in range(len(self.products)):
            terms = terms_of(network, problem.clock, each, time)
            verdict = control.decide(Request.on(terms, network, each), state)
            answers.append(terms.on_sale and verdict is Reason.OPEN)
        return answers

    def _max_held(self, show_up):
        if not self.overbooks:
            return self.capacity
        return int((self.capacity + 3 * self.capacity**0.5) / linear(show_up, self.horizon))

    def _fits(self, product):
        kind = self.kind_of[product]
        return self.has_room & (self.held[kind] < self.shape[kind] - 1)

    def _sold(self, value, product):
        return np.roll(value, -1, self.kind_of[product])

    def _net(self, product, days_prior):
        own = self.products[product]
        unused = 1 - linear(own.get("show_up", 1), days_prior)
        return fare_at(own, days_prior) * (1 - own.get("refund", 0) * unused)

    def _dearest_first(self, days_prior):
        on_sale = [k for k, each in enumerate(self.products) if is_on_sale(each, days_prior)]
        return sorted(on_sale, key=lambda k: -fare_at(self.products[k], days_prior))

    def _cuts(self):
        """Days at which something jumps or bends, and enough between to ask the policy often."""
        days = set(np.round(self.horizon * np.linspace(0, 1, ASKINGS) ** 2, 6))
        for each in self.products:
            for field in ("fare", "show_up"):
                days.update(map(float, each[field]) if isinstance(each.get(field), dict) else ())
            days.update(each.get(field, 0) for field in ("min_advance_days", "max_advance_days"))
        for curve in self.forecast.get("curves", {}).values():
            days.update(map(float, curve))
        return sorted((each for each in days if each <= self.horizon), reverse=True)

    def _steps(self):
        """For each step: its day, the probability of each request, and each kind's hazard."""
        self._spans = []
        cuts = self._cuts()
        for earlier, later in pairwise(cuts):
            requests, hazards = self._rates(earlier, later)
            count = int((requests.sum() + hazards @ self.shape / 4) / STEP_PROBABILITY) + 1
            self._spans.append(count)
            edges = np.linspace(earlier, later, count + 1)
            for start, end in pairwise(edges):
                yield ((start + end) / 2, *self._rates(start, end))

    def _askings(self):
        ends = np.cumsum(self._spans)
        return [self.steps[end - count : end] for count, end in zip(self._spans, ends, strict=True)]

    def _rates(self, earlier, later):
        days = (earlier + later) / 2
        names = [each["id"] for each in self.products]
        requests = np.zeros(len(names))
        for entry in self.forecast["demand"]:
            curve = self.forecast.get("curves", {}).get(entry.get("curve"), {self.horizon: 0, 0: 1})
            arrivals = entry["mean"] * (linear(curve, later) - linear(curve, earlier))
            own = names.index(entry["product"])
            if "frat5" not in entry:
                requests[own] += arrivals * is_on_sale(self.products[own], days)
                continue
            order = self._dearest_first(days)
            multiples = [
                fare_at(self.products[k], days) / fare_at(self.products[own], days) for k in order
            ]
            willing = 0.5 ** ((np.array(multiples) - 1) / (linear(entry["frat5"], days) - 1))
            requests[order] += arrivals * np.diff(np.minimum(willing, 1), prepend=0)
        hazards = [1 - linear(each, earlier) / linear(each, later) for each, _ in self.kinds]
        return requests, np.array(hazards)

    def _denial_costs(self):
        """In each state, the expected cost of denying the cheapest of those who do not fit."""
        shown = np.indices(self.shape)
        excess = np.maximum(shown.sum(axis=0) - self.capacity, 0)
        costs = np.zeros(self.shape)
        for kind in sorted(range(len(self.kinds)), key=lambda k: self.kinds[k][1]):
            denied = np.minimum(excess, shown[kind])
            costs += denied * self.kinds[kind][1]
            excess = excess - denied
        for kind, (show_up, _) in enumerate(self.kinds):
            counts = np.arange(self.shape[kind])
            by_held = stats.binom.pmf(counts, counts[:, None], linear(show_up, 0))
            costs = np.moveaxis(np.tensordot(by_held, costs, (1, kind)), 0, kind)
        return costs
