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

#: The days before departure at which the intervals of a history end.
DAYS = np.array([90.0, 60, 45, 30, 21, 14, 10, 7, 5, 3, 1, 0])
#: Each interval's share of the demand.
_SHARES = np.array([3, 6, 7, 10, 11, 13, 11, 11, 9, 8, 7, 4]) / 100
#: Products in each case, over which the errors are averaged.
_PRODUCTS = 200
#: Departures for each comparison, enough to tell gains of a fraction of a percent.
_REPLICATIONS = 200
#: Few samples for each optimisation, since there are many of them.
_SAMPLES = 32


def limited_history(
    rng: np.random.Generator,
    products: int,
    departures: int,
    demand: float,
    variation: float,
    censored: float,
    lognormal: bool = False,
) -> History:
    """A history of like products, sold up to a limit that about `censored` of departures reach."""
    rows = products * departures
    if lognormal:
        sigma = np.sqrt(np.log1p(variation**2))
        levels = rng.lognormal(-(sigma**2) / 2, sigma, rows)
    else:
        levels = rng.gamma(variation**-2, variation**2, rows)
    so_far = rng.poisson(demand * np.outer(levels, _SHARES)).cumsum(axis=1)
    limit = np.quantile(so_far[:, -1], 1 - censored, method="lower") + 1
    sold = np.diff(np.minimum(so_far, limit), prepend=0)
    return History(
        DAYS, np.repeat(np.arange(products), departures), sold.astype(float), so_far >= limit
    )


def recovery() -> None:
    """The error of the estimated mean demand: its average, and its root mean square."""
    rows = []
    rng = np.random.default_rng(0)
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
            history = limited_history(
                rng, _PRODUCTS, departures, demand, variation, censored, lognormal
            )
            classes = np.zeros(_PRODUCTS, dtype=np.int64)
            means = estimate(history, classes, None, unconstrain).moments()[0]
            errors = means / demand - 1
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
    """Forecasts from raw and from unconstrained sales, made by way of a file as a user would."""
    products = document["snapshot"]["products"]
    rows = as_rows(
        history, [each["id"] for each in products], [each["fare_class"] for each in products]
    )
    files = {"history.csv": b"".join(csv_pieces(rows))}
    return [
        forecast_from(files, Hints(), Estimation(unconstrain=each))[0] for each in (False, True)
    ]


def revenue() -> None:
    """What unconstraining earns over a forecast from raw sales."""
    document = hub(load=1.1)
    truth = data.compiled(document)
    history = simulated_history(truth, optimize(truth, "dp"), 52, DAYS, seed=1)
    beliefs = [
        data.compiled({**document, "forecast": {**each, "horizon_days": truth.clock.length}})
        for each in _forecasts(document, history)
    ]
    raw_error, recovered_error = (
        belief.demand.requests_left(0).sum() / truth.expected.sum() - 1 for belief in beliefs
    )
    print(f"{history.closed.any(axis=1).mean():.0%} of the history's departures are censored.")
    print(
        f"Total demand is off by {raw_error:+.1%} from raw sales, "
        f"and by {recovered_error:+.1%} unconstrained.\n"
    )
    rows = []
    for method in ("rlp", "dp"):
        setups = [Setup.of(truth, method, {"samples": _SAMPLES})] * 3
        plan = simulate.plan(truth, setups, Experiment(_REPLICATIONS), [*beliefs, truth])
        outcome = carry_out(plan)
        raw, *others = outcome.measures["revenue"].T
        rows.append(
            (
                f"`{method}`",
                f"{raw.mean():,.0f}",
                *(percent(mean((each - raw) / raw.mean()), "+") for each in others),
            )
        )
    first_come = outcome.first_come["revenue"].mean()
    rows.insert(0, ("`fcfs`", f"{first_come:,.0f}", "", ""))
    table(("Method", "From raw sales", "Unconstrained", "The true forecast"), rows)


def families() -> None:
    """What `fare_families` earns when customers buy down."""
    problem = data.compiled(hub())
    rows = []
    for method in ("rlp", "dp"):
        both = [method, f"{method}:fare_families=true"]
        outcome = play(problem, both, samples=_SAMPLES, replications=_REPLICATIONS, buy_down=True)
        measures = outcome.measures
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
    first_come = {name: values.mean() for name, values in outcome.first_come.items()}
    baseline = ("`fcfs`", f"{first_come['revenue']:,.0f}", "", f"{first_come['load_factor']:.0%}")
    rows.insert(0, baseline)
    table(("Method", "Unadjusted", "With `fare_families`", "Load factors"), rows)


if __name__ == "__main__":
    main(recovery, revenue, families)
