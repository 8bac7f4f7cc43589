"""A simulation's report as a picture, and the look that all charts share."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from app.formats.simulations import Mean, Report

INK = "#1f5fa8"
GREY = "#6b7280"
_GRID = "#e5e7eb"
#: In inches. The height is that of the titles and axes, plus a row for each method.
WIDTH = 10
_FRAME_HEIGHT = 1.8
_ROW_HEIGHT = 0.45
#: Bars of two standard errors are about a 95% confidence interval. The title says so too.
_BAR_STD_ERRORS = 2
#: Few enough that revenues written out in full do not overlap.
_MAX_TICK_INTERVALS = 5
#: In rows, where the first method is at 0: the hindsight label goes above it.
_LABEL_ROW = -0.5
_TOP_ROW = -0.8


def report_figure(report: Report) -> Figure:
    """Revenue beside the hindsight bound, and the paired differences between methods."""
    results = report.rows()
    height = _FRAME_HEIGHT + _ROW_HEIGHT * len(results)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    revenue, difference = figure.subplots(1, 2, sharey=True)
    _draw_means(revenue, [each.revenue for each in results])
    _draw_means(difference, [each.difference for each in results])

    revenue.set_yticks(range(len(results)), [each.method for each in results], parse_math=False)
    revenue.set_ylim(len(results) - 0.5, _TOP_ROW)
    revenue.set_xlabel("Revenue of a departure")
    revenue.axvline(report.hindsight.mean, color=GREY, linestyle="--")
    revenue.text(
        report.hindsight.mean,
        _LABEL_ROW,
        "perfect hindsight ",
        color=GREY,
        ha="right",
        va="center",
    )
    difference.axvline(0, color=GREY)
    difference.set_xlabel(f"Gain over {results[0].method} on the same departures", parse_math=False)
    figure.suptitle(f"{report.replications:,} simulated departures; bars are two standard errors")
    return figure


def _draw_means(axes: Axes, means: list[Mean]) -> None:
    """A dot with an error bar for each mean, one to a row."""
    values = [each.mean for each in means]
    errors = [_BAR_STD_ERRORS * (each.std_error or 0) for each in means]
    axes.errorbar(values, range(len(means)), xerr=errors, fmt="o", color=INK, capsize=4)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.locator_params(axis="x", nbins=_MAX_TICK_INTERVALS)
    tidy(axes)


def tidy(axes: Axes) -> None:
    """A faint grid behind the data, and no frame."""
    axes.grid(color=_GRID)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
