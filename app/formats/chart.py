"""A simulation's report as a picture."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from app.formats.simulations import Report

_INK, _GREY = "#1f5fa8", "#6b7280"


def draw_report(report: Report, path: Path) -> None:
    """Revenue beside the hindsight bound, and the paired differences between methods."""
    results = report.results
    figure = Figure(figsize=(10, 1.8 + 0.45 * len(results)), layout="constrained")
    revenue, difference = figure.subplots(1, 2, sharey=True)
    rows = range(len(results))
    for axes, means in (
        (revenue, [each.revenue for each in results]),
        (difference, [each.difference for each in results]),
    ):
        errors = [2 * (each.std_error or 0) for each in means]
        axes.errorbar(
            [each.mean for each in means], rows, xerr=errors, fmt="o", color=_INK, capsize=4
        )
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.locator_params(axis="x", nbins=5)
        axes.grid(color="#e5e7eb")
        axes.spines[["top", "right"]].set_visible(False)

    revenue.set_yticks(rows, [each.method for each in results], parse_math=False)
    revenue.set_ylim(len(results) - 0.5, -0.8)
    revenue.set_xlabel("Revenue of a departure")
    revenue.axvline(report.hindsight.mean, color=_GREY, linestyle="--")
    revenue.text(
        report.hindsight.mean, -0.5, "perfect hindsight ", color=_GREY, ha="right", va="center"
    )
    difference.axvline(0, color=_GREY)
    difference.set_xlabel(f"Gain over {results[0].method} on the same departures", parse_math=False)
    figure.suptitle(f"{report.replications:,} simulated departures; bars are two standard errors")
    figure.savefig(path, dpi=130)
