"""Small random problems that mix every feature, and what the methods earn on them."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from bidprice.controls.base import State
from bidprice.methods.registry import Setup
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.arrivals import arrivals_of, holders_of
from bidprice.simulation.departures import Departure
from bidprice.simulation.experiment import Experiment
from tests.harness.problems import NOW, compiled

DAYS = 30
PERIODS = 60
CURVES = {
    "early": {"30": 0, "15": 0.8, "0": 1},
    "even": {"30": 0, "0": 1},
    "late": {"30": 0, "7": 0.2, "0": 1},
}
QUICK = {"samples": 32, "show_samples": 20, "iterations": 20}


class Mix(NamedTuple):
    """A problem as a caller would give it."""

    document: dict
    moment: dict
    buy_down: bool

    def problem(self):
        """Its customers buy down if the mix says so."""
        return replace(compiled(self.document, **self.moment), buy_down=self.buy_down)


def random_mix(seed):
    """Each feature is in about half of the mixes, and then in about half of the products."""
    draw = _Draw(seed)
    legs = [draw.leg(number) for number in range(draw.integer(1, 4))]
    families = [draw.family(number, legs) for number in range(draw.integer(1, 3))]
    products = [product for family in families for product in family]
    for leg in legs:
        draw.fill(leg, products)

    demand = [entry for family in families for entry in draw.demand(family)]
    segments = [draw.segment(number, products) for number in range(draw.segment_count)]
    forecast = draw.forecast(demand, segments)
    buy_down = draw.chance(0.3) or any("frat5" in entry for entry in demand)
    document = {"snapshot": {"legs": legs, "products": products}, "forecast": forecast}
    return Mix(document, draw.moment(), buy_down)


class _Draw:
    """The random parts of one mix."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.clock = self.one_of("undated", "undated", "dated", "dated", "periods")
        self.has_no_shows = self.chance(0.65)
        self.has_cancellations = self.chance(0.6)
        self.has_varying_fares = self.chance(0.5)
        self.has_windows = self.chance(0.4)
        self.has_parties = self.chance(0.4)
        self.has_holders = self.chance(0.5)
        self.has_frat5 = self.chance(0.4)
        self.segment_count = self.one_of(0, 0, 0, 1, 2)
        self.load = self.rng.uniform(0.5, 2.5)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def integer(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def one_of(self, *values):
        return values[self.rng.integers(len(values))]

    def leg(self, number):
        leg = {"id": f"L{number}", "capacity": 0 if self.chance(0.04) else self.integer(3, 12)}
        if self.clock == "dated":
            days = self.one_of(DAYS, DAYS, DAYS, 29.5, 20, 8) if self.chance(0.95) else -1
            leg["departs_at"] = (NOW + timedelta(days)).isoformat()
        if self.has_no_shows and self.chance(0.3):
            leg["max_authorized"] = leg["capacity"] + self.integer(0, 4)
        return leg

    def family(self, number, legs):
        """Some classes of one itinerary, dearest first."""
        path = [legs[each]["id"] for each in self.rng.permutation(len(legs))[: self.integer(1, 2)]]
        units = 2 if self.has_parties and self.chance(0.3) else 1
        steps = self.rng.uniform(1.2, 1.8, self.integer(1, 3))
        fares = np.round(self.integer(40, 90) * len(path) * units * np.cumprod(steps))[
            ::-1
        ].tolist()
        if self.chance(0.06):
            fares[-1] = 0
        shared = {"legs": path, "units": units, "family": f"F{number}"}
        return [
            {"id": f"F{number}-{place}", **shared, **self._terms(fare)}
            for place, fare in enumerate(fares)
        ]

    def _terms(self, fare):
        terms = {"fare": fare}
        has_days = self.clock != "periods"
        if self.has_varying_fares and self.chance(0.5):
            later = round(fare * self.number(0.8, 1.5))
            by_days = {"30": fare, str(self.integer(3, 21)): later}
            terms["fare"] = by_days if has_days and self.chance(0.6) else [fare, later]
        if self.has_windows and has_days and self.chance(0.5):
            terms[self.one_of("min_advance_days", "max_advance_days")] = self.integer(3, 21)
        if self.has_no_shows and self.chance(0.8):
            terms["show_up"] = self._show_up()
            terms["denied_cost"] = round(max(fare, 50) * self.number(1.6, 5))
            terms["refund"] = self.one_of(0, 0, 0.5, 1)
        if self.has_holders and self.chance(0.3):
            terms["booked"] = self.integer(1, 3)
        return terms

    def _show_up(self):
        rate = self.number(0.5, 1)
        if self.has_cancellations and self.clock != "periods" and self.chance(0.7):
            return {str(self.one_of(10, 30, 45)): round(rate * self.number(0.4, 1), 2), "0": rate}
        if self.chance(0.3):
            return [self.number(0.4, 1), rate]
        return 0 if self.chance(0.06) else rate

    def fill(self, leg, products):
        """Adds seats that name no product, at times enough to fill or overfill the leg."""
        if self.has_holders and self.chance(0.5):
            own = [each for each in products if leg["id"] in each["legs"]]
            named = sum(each.get("booked", 0) * each["units"] for each in own)
            full = leg["capacity"]
            leg["booked"] = max(named, self.one_of(named + 1, named + 2, full // 2, full, full + 2))

    def demand(self, family):
        if self.has_frat5 and self.chance(0.7):
            frat5 = self.number(1.2, 3)
            if self.clock != "periods" and self.chance(0.6):
                frat5 = {"30": self.number(1.2, 1.6), "0": frat5}
            return [{**self._entry(family[-1], 9), "frat5": frat5}]
        return [self._entry(each, 7 / len(family)) for each in family if self.chance(0.9)]

    def _entry(self, product, mean):
        entry = {"product": product["id"], **self._arrivals(mean)}
        if self.clock != "periods" and self.chance(0.25):
            entry["sd"] = round(entry["mean"] ** 0.5 * self.number(0.5, 1.5), 2)
        if self.has_parties and self.chance(0.5):
            entry["party_sizes"] = self.one_of({"1": 0.6, "2": 0.4}, {"1": 0.8, "4": 0.2}, {"2": 1})
        return entry

    def segment(self, number, products):
        considered = self.rng.permutation(len(products))[: self.integer(1, 4)]
        weights = {products[each]["id"]: self.number(0.5, 5) for each in considered}
        no_purchase = self.one_of(0, 1, 3)
        return {
            "id": f"S{number}",
            "weights": weights,
            "no_purchase": no_purchase,
            **self._arrivals(4),
        }

    def _arrivals(self, mean):
        mean = round(mean * self.load * self.number(0.5, 1.5), 2)
        if self.clock == "periods":
            return {"probabilities": (self.rng.dirichlet([2, 2, 2]) * 3 * mean / PERIODS).tolist()}
        return {"mean": mean, "curve": self.one_of(*CURVES)}

    def forecast(self, demand, segments):
        if self.chance(0.02):
            demand = []
            segments = []
        forecast = {"demand": demand, "segments": segments}
        entries = demand + segments
        if self.clock == "periods":
            busiest = np.sum([entry["probabilities"] for entry in entries], axis=0).max()
            for entry in entries:
                entry["probabilities"] = [each / max(busiest, 1) for each in entry["probabilities"]]
            return {**forecast, "periods": PERIODS}
        forecast["curves"] = {entry["curve"]: CURVES[entry["curve"]] for entry in entries}
        if self.clock == "dated":
            return {**forecast, "as_of": NOW.isoformat()}
        return {**forecast, "horizon_days": DAYS}

    def moment(self):
        days = self.integer(1, 22) if self.chance(0.3) else 0
        if self.clock == "periods":
            return {"period": days * PERIODS // DAYS}
        if self.clock == "dated":
            return {"at": (NOW + timedelta(days)).timestamp()}
        return {"days_prior": DAYS - days}


def setup_of(problem, method, **options):
    return Setup.of(problem, method, {**QUICK, "fare_families": problem.buy_down, **options})


def solve(problem, method, **options):
    return carry_out(setup_of(problem, method, **options).plan(problem))


def play(problem, methods, replications, resolves=1):
    """The outcome of a simulation in which the customers and the methods agree on buy-down."""
    setups = [setup_of(problem, method) for method in methods]
    experiment = Experiment(replications, resolves, buy_down=problem.buy_down)
    return carry_out(simulate.plan(problem, setups, experiment))


def departures(problem, replications):
    """Each departure that `play` draws, with its arrivals and its holders."""
    for replication in range(replications):
        departure = Departure.draw(problem, 0, replication)
        yield departure, arrivals_of(problem, departure), holders_of(problem, departure)


def state_of(problem, control):
    """The state in which a control is asked, at a problem's time and with its sales."""
    sales = problem.sales
    capacity = np.where(problem.departed, 0, sales.capacity)
    if control.overbooking_limits is None:
        return State(np.maximum(capacity - sales.booked, 0).tolist(), problem.time)
    caps = problem.network.max_authorized
    counts = LegCounts(capacity.tolist(), sales.booked.tolist(), caps.tolist())
    holdings = Holdings.of(problem.network, problem.clock, sales)
    return State.of(Loads(control.overbooking_limits, holdings, counts, problem.time), problem.time)
