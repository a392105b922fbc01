"""Samples as tables and histograms."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from calandria.measures.quantities import Notation
from calandria.reports import marks
from calandria.reports.blocks import (
    Block,
    Chart,
    Column,
    Notes,
    Number,
    Report,
    Table,
    some_charts,
    study_title,
)
from calandria.reports.readings import steady_limits
from calandria.studies.reportable import report_of
from calandria.studies.uncertainty.result import Uncertainty
from unit_models.core import kinds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@report_of.register
def uncertainty_report(found: Uncertainty) -> Report:
    compiled, solved = found.compiled, int((found.samples["status"] == "solved").sum())
    spread = [
        (path, *(Number(row[key], compiled.kind(path), path) for key in (5, 50, 95, "mean")))
        for path, row in found.percentiles.iterrows()
    ]
    chances = []
    for name, chance in (
        found.failure_probability[found.failure_probability > 0]
        .sort_values(ascending=False)
        .items()
    ):
        low, high = stats.binomtest(round(chance * solved), solved).proportion_ci(method="wilson")
        chances.append(
            (name, Number(chance, kinds.FRACTION), f"{100 * low:.3g} to {100 * high:.3g} %")
        )
    inputs = [(p, each.worded(compiled.notation, p)) for p, each in found.distributions.items()]
    survivors = f", of the {100 * (1 - found.unsolved):.3g} % that have a solution" * bool(
        found.unsolved
    )
    blocks: list[Block] = [
        Table.of_rows("Uncertain inputs", ("", ""), inputs),
        Table.of_rows(
            f"Results{survivors}",
            ("", "5th percentile", "median", "95th percentile", "mean"),
            spread,
        ),
        Table.of_rows(
            f"Chance that a check fails{survivors}", ("check", "chance", "95 % interval"), chances
        ),
    ]
    if found.first_order is not None and found.total is not None:
        rows = [
            (of, to, round(found.first_order.at[of, to], 3), round(total, 3))
            for of in found.shown
            for to, total in found.total.loc[of].sort_values(ascending=False).items()
            if total > 0.005
        ]
        blocks.append(
            Table.of_rows("Sobol indices", ("result", "input", "first order", "total"), rows)
        )
    notes = [f"The first sample with no solution: {found.first_error}"] * bool(found.unsolved)
    notes += ["Sobol indices need a solution at every sample. Narrow the distributions."] * (
        found.wanted_sobol and found.total is None and not found.was_stopped
    )
    notes += [
        f"A property or correlation is outside its range in {100 * found.warned:.3g} % of the samples."
    ] * bool(found.warned)
    notes += [
        f"A check that never failed here may still fail with a chance of up to "
        f"{300 / solved:.2g} % (95 % confidence)."
    ] * bool((found.failure_probability == 0).any())
    blocks += [Notes("Not judged", found.unjudged), Notes("Notes", notes)]
    # An input's own histogram shows where the trouble lies.
    drawn = dict.fromkeys([*found.shown, *found.varied * bool(found.any_failure or found.unsolved)])
    charts = [Chart(path, partial(_histogram, found, path)) for path in drawn]
    blocks += some_charts(charts, "histograms", "Name those that you want with --show.")
    blocks.append(
        Notes(
            "Method",
            [f"{len(found.samples):,} scrambled Sobol points, with the seed {found.seed}."],
        )
    )
    paths = [*found.varied, *found.shown]
    data = Table(
        "Samples",
        [
            *(
                Column(p, found.samples[p].to_numpy(), compiled.kind(p), p)
                for p in dict.fromkeys(paths)
            ),
            Column("status", found.samples["status"].tolist()),
            Column("fails_a_check", np.where(found.failing, "yes", "").tolist()),
            Column("safety", found.samples["safety"].tolist()),
        ],
    )
    is_good = not (found.any_failure or found.unsolved)
    return Report(
        study_title(compiled, "uncertainty"),
        found.verdict,
        is_good,
        compiled.notation,
        blocks,
        data=data,
        compiled=found.as_written,
    )


def _histogram(found: Uncertainty, path: str, axes: "Axes", notation: Notation) -> None:
    kind = found.compiled.kind(path)
    unit = notation.unit_for(kind, path)
    values = notation.convert(found.samples[path].to_numpy(), kind, unit)
    known, unsolved = np.isfinite(values), (found.samples["status"] != "solved").to_numpy()
    classes = [
        (known & ~unsolved & ~found.failing, "C0", "solved"),
        (known & found.failing, marks.RED, marks.FAILS),
        (known & unsolved, marks.GREY, marks.NO_SOLUTION),
    ]
    if not known.any():
        return
    rows, colours, labels = zip(*(each for each in classes if each[0].any()), strict=True)
    varies = np.ptp(values[known]) > 1e-9 * np.abs(values[known]).max()
    axes.hist(
        [values[own] for own in rows],
        40 if varies else 1,
        stacked=True,
        color=colours,
        label=labels,
    )
    if missing := int((unsolved & ~known).sum()):
        axes.plot([], [], " ", label=f"not shown: {missing:,} with {marks.NO_SOLUTION}")
    for percentile in (5, 95) if path not in found.varied else ():
        line = notation.convert(found.percentiles.at[path, percentile], kind, unit)
        label = "5th and 95th percentiles" if percentile == 5 else None
        axes.axvline(line, color="black", linestyle=":", linewidth=0.8, label=label)
    marks.mark_limits(axes, steady_limits(found.examples, path), kind, unit, notation, upright=True)
    axes.set(xlabel=marks.axis_label(path, unit), ylabel="samples")
    axes.legend()
