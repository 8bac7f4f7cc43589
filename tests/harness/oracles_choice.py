"""Choice by enumeration of every offer set, read straight from a document with periods."""

from functools import cache
from itertools import product as combinations

import numpy as np
from scipy.optimize import linprog

from tests.harness.oracles import incidence
from tests.harness.problems import compiled


class Enumerated:
    def __init__(self, document):
        self.problem, forecast = compiled(document), document["forecast"]
        network, self.periods = self.problem.network, forecast["periods"]
        self.fares, self.usage = network.fares, incidence(network)
        self.sets = np.array(list(combinations([False, True], repeat=len(self.fares))))
        alone = [
            {**each, "weights": {each["product"]: 1}, "no_purchase": 0}
            for each in forecast.get("demand", [])
        ]

        #: By period, set and product: the chance of a sale.
        self.sales = np.zeros((self.periods, *self.sets.shape))
        for segment in forecast["segments"] + alone:
            weights = self.sets * [segment["weights"].get(name, 0) for name in network.product_ids]
            totals = weights.sum(axis=1, keepdims=True) + segment["no_purchase"]
            arrives = np.repeat(
                segment["probabilities"], self.periods // len(segment["probabilities"])
            )
            self.sales += arrives[:, None, None] * weights / np.where(totals > 0, totals, 1)

    def fitting(self, seats):
        return ~(self.sets & (self.usage > np.array(seats)[:, None]).any(axis=0)).any(axis=1)

    def cdlp(self):
        sales = self.sales[:, self.fitting(self.problem.seats)]
        one_set = np.kron(np.eye(self.periods), np.ones(sales.shape[1]))
        sales = sales.reshape(-1, len(self.fares))
        rows, limits = (
            np.vstack([self.usage @ sales.T, one_set]),
            [*self.problem.seats, *[1] * self.periods],
        )
        return -linprog(-sales @ self.fares, rows, limits).fun

    def revenue(self, offer=None):
        """The optimum, or what is earned by offering `offer(period, seats)`."""

        @cache
        def value(period, seats):
            if period == self.periods:
                return 0.0
            stay, left = value(period + 1, seats), (np.array(seats) - self.usage.T).astype(int)
            margins = [
                fare + value(period + 1, tuple(after.tolist())) - stay if after.min() >= 0 else 0
                for fare, after in zip(self.fares, left, strict=True)
            ]
            allowed = (
                (self.sets == offer(period, seats)).all(axis=1) if offer else self.fitting(seats)
            )
            return stay + (self.sales[period, allowed] @ margins).max()

        return value(0, tuple(self.problem.seats.tolist()))
