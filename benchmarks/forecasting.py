"""Unconstraining and fare families: docs/forecasting.md."""

from typing import Any

import numpy as np

from app.forecasting.estimation import forecast_from
from app.forecasting.models import Estimation
from app.formats.booking_history import as_rows
from app.formats.spreadsheet import csv_pieces
from app.formats.tabular.hints import Hints
from app.generators.hub import hub
from benchmarks import data
from benchmarks.harness import main, mean, percent, play, table
from bidprice import optimize
from bidprice.forecasting.history import History
from bidprice.forecasting.unconstraining import estimate
from bidprice.methods.registry import Setup
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from bidprice.simulation.past import simulated_history

DAYS = np.array([90.0, 60, 45, 30, 21, 14, 10, 7, 5, 3, 1, 0])
_SHARES = np.array([3, 6, 7, 10, 11, 13, 11, 11, 9, 8, 7, 4]) / 100


def limited_history(
    rng: np.random.Generator,
    products: int,
    departures: int,
    demand: float,
    variation: float,
    censored: float,
    lognormal: bool = False,
) -> History:
    """Like products, each sold up to a limit that about that share of departures reach."""
    rows, sigma = products * departures, np.sqrt(np.log1p(variation**2))
    levels = (
        rng.lognormal(-(sigma**2) / 2, sigma, rows)
        if lognormal
        else rng.gamma(variation**-2, variation**2, rows)
    )
    so_far = rng.poisson(demand * np.outer(levels, _SHARES)).cumsum(axis=1)
    limit = np.quantile(so_far[:, -1], 1 - censored, method="lower") + 1
    sold = np.diff(np.minimum(so_far, limit), prepend=0)
    return History(DAYS, np.repeat(np.arange(products), departures), 1.0 * sold, so_far >= limit)


def recovery() -> None:
    """Errors of the mean over 200 products: on average, and the root mean square."""
    rows, rng = [], np.random.default_rng(0)
    cases = [
        (40, 0.3, 0.3, False),
        (40, 0.3, 0.5, False),
        (40, 0.6, 0.5, False),
        (40, 0.6, 0.5, True),
        (5, 0.3, 0.5, False),
    ]
    for demand, variation, censored, lognormal in cases:
        cells = []
        for departures, unconstrain in ((52, False), (52, True), (365, True)):
            history = limited_history(rng, 200, departures, demand, variation, censored, lognormal)
            errors = (
                estimate(history, np.zeros(200, dtype=np.int64), None, unconstrain).moments()[0]
                / demand
                - 1
            )
            cells.append(f"{errors.mean():+.1%} ({np.sqrt((errors**2).mean()):.1%})")
        name = f"{demand}, {variation}{', lognormal' if lognormal else ''}"
        rows.append((name, f"{history.closed.any(axis=1).mean():.0%}", *cells))
    table(
        (
            "Mean, spread of levels",
            "Censored",
            "Plain average, 52",
            "Recovered, 52",
            "Recovered, 365",
        ),
        rows,
    )


def _forecasts(document: dict[str, Any], history: History) -> list[dict[str, Any]]:
    """From raw sales and unconstrained, by way of a file, as a user would make them."""
    products = document["snapshot"]["products"]
    rows = as_rows(
        history, [each["id"] for each in products], [each["fare_class"] for each in products]
    )
    files = {"history.csv": b"".join(csv_pieces(rows))}
    return [
        forecast_from(files, Hints(), Estimation(unconstrain=each))[0] for each in (False, True)
    ]


def revenue() -> None:
    document = hub(load=1.1)
    truth = data.compiled(document)
    history = simulated_history(truth, optimize(truth, "dp"), 52, DAYS, seed=1)
    beliefs = [
        data.compiled({**document, "forecast": {**each, "horizon_days": truth.clock.length}}).demand
        for each in _forecasts(document, history)
    ]
    totals = [belief.requests_left(0).sum() / truth.expected.sum() - 1 for belief in beliefs]
    print(f"{history.closed.any(axis=1).mean():.0%} of the history's departures are censored.")
    print(
        "Total demand is off by {:+.1%} from raw sales, and by {:+.1%} unconstrained.\n".format(
            *totals
        )
    )
    rows = []
    for method in ("rlp", "dp"):
        setups = [Setup.of(truth, method, {"samples": 32})] * 3
        plan = simulate.plan(truth, setups, Experiment(200), [*beliefs, truth.demand])
        raw, *others = carry_out(plan).measures["revenue"].T
        rows.append(
            (
                f"`{method}`",
                f"{raw.mean():,.0f}",
                *(percent(mean((each - raw) / raw.mean()), "+") for each in others),
            )
        )
    table(("Method", "From raw sales", "Unconstrained", "The true forecast"), rows)


def families() -> None:
    problem, rows = data.compiled(hub()), []
    for method in ("rlp", "dp"):
        both = [method, f"{method}:fare_families=true"]
        measures = play(problem, both, samples=32, replications=200, buy_down=True).measures
        plain, adjusted = measures["revenue"].T
        loads = " and ".join(f"{each:.0%}" for each in measures["load_factor"].mean(axis=0))
        rows.append(
            (
                f"`{method}`",
                f"{plain.mean():,.0f}",
                percent(mean((adjusted - plain) / plain.mean()), "+"),
                loads,
            )
        )
    table(("Method", "Unadjusted", "With `fare_families`", "Load factors"), rows)


if __name__ == "__main__":
    main(recovery, revenue, families)
