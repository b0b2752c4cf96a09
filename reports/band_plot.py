"""A design's curves in time, each inside the band that uncertainty puts around it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pcmdoe.reports.style import BLUE, PALE_BLUE, literal, theme

_LONGEST_IN_HOURS = 72


@theme()
def band_figure(bands: Mapping[str, Any], quantities: Mapping[str, Mapping[str, str]]) -> Figure:
    """`bands` is as in result.json; `quantities` has each curve's label and unit."""
    curves, hours = bands["curves"], np.array(bands["time_s"]) / 3600
    time, unit = (hours, "h") if hours[-1] <= _LONGEST_IN_HOURS else (hours / 24, "days")
    figure = Figure(figsize=(7, 0.8 + 2.2 * len(curves)), layout="constrained")
    panels = figure.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
    for panel, (name, curve) in zip(panels, curves.items(), strict=True):
        panel.plot(time, curve["nominal"], color=BLUE, label="Nominal")
        band = f"Central 95 % of {bands['samples']} samples"
        panel.fill_between(time, curve["low"], curve["high"], color=PALE_BLUE, lw=0, label=band)
        panel.set_ylabel(literal(f"{quantities[name]['label']} ({quantities[name]['unit']})"))
    panels[-1].set(xlabel=f"Time ({unit})", xlim=(time[0], time[-1]))
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)
    return figure
