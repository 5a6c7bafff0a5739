"""Convergence curves as SVG, without Qt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise

import numpy as np

from deblur_core.compare.table import PALETTE, colour_of
from deblur_core.compare.ticks import log_ticks, round_ticks, tick_text
from deblur_core.numerics.arrays import Array
from deblur_core.project.case import Run
from deblur_core.project.records import Point

FILTERED = "filtered_residual"
_WIDTH, _HEIGHT = 520, 346
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 504, 34, 276
_LEGEND_ROW = 18
_DASHES = ("none", "9 3 2 3", "9 3 2 3 2 3")  # plain dashes and dots are the filtered residual's and the noise's


def curve_title(name: str) -> str:
    return {"residual": "Residual norm ‖r‖"}.get(name, name.replace("_", " ").capitalize())


def upper_curve(runs: Sequence[Run]) -> str:
    return "relative_error" if any("relative_error" in run.result.history for run in runs) else "relative_change"


def curve_points(run: Run, name: str, against: str, log: bool) -> tuple[Array, Array]:
    """x and y, with NaN where y cannot be drawn. A curve that the run lacks is empty."""
    y = np.asarray(run.result.history.get(name, ()), float)
    x = run.result.history.get(against, np.arange(1.0, len(y) + 1))[: len(y)]
    y = np.where(np.isfinite(y) & ((y > 0) | (not log)), y, np.nan)
    return x, np.log10(y) if log else y


def curve_marks(run: Run, name: str, y: Array) -> dict[str, int]:
    """Where on the curve the run's "stop" and its "best" iterate are, if they can be drawn."""
    marks = {"stop": run.result.iterations - 1}
    if name == "relative_error" and np.isfinite(y).any():
        marks["best"] = int(np.nanargmin(y))
    return {kind: index for kind, index in marks.items() if 0 <= index < len(y) and np.isfinite(y[index])}


def curves_svg(runs: Sequence[Run], names: Sequence[str], against: str = "iteration", log: bool = True) -> str:
    """One panel a curve name, side by side, over a legend."""
    panels = [
        f'<g transform="translate({i * _WIDTH})">{_panel(runs, name, against, log)}</g>' for i, name in enumerate(names)
    ]
    legend = [
        f'<path d="M{_LEFT} {_HEIGHT + row * _LEGEND_ROW}h26" {_stroke(run)}/>'
        f'<text x="{_LEFT + 34}" y="{_HEIGHT + row * _LEGEND_ROW + 4}">{escape(_printable(run.name))}</text>'
        for row, run in enumerate(runs)
    ]
    return _svg(panels + legend, _WIDTH * len(names), _HEIGHT + _LEGEND_ROW * len(runs))


def sweep_svg(points: Sequence[Point]) -> str:
    """The first score against the swept value, a line for each method. The values stand evenly, as they were tried."""
    score, values = next(iter(points[0].scores)), sorted({point.value for point in points})
    points = [point for point in points if math.isfinite(point.scores.get(score, math.nan))]
    if not points:
        return ""
    low, high = (extreme(point.scores[score] for point in points) for extreme in (min, max))
    margin = 0.05 * (high - low) or 0.5
    frame = _Frame(max(len(values) - 1, 1), low - margin, high + margin)
    ticks = {float(place): f"{values[place]:g}" for place in range(0, len(values), len(values) // 9 + 1)}
    parts = [*_titles(curve_title(score), points[0].name), *_axes(frame, ticks, False)]
    labels = list(dict.fromkeys(point.settings.label for point in points))
    for row, label in enumerate(labels):
        colour = PALETTE[row % len(PALETTE)]
        own = [point for point in points if point.settings.label == label]
        places = [(frame.across(values.index(point.value)), frame.down(point.scores[score])) for point in own]
        line = " ".join(f"{x},{y}" for x, y in places)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [_mark("stop", x, y, colour) for x, y in places]
        level = _BOTTOM + 50 + row * _LEGEND_ROW
        parts.append(f'<text x="{_LEFT}" y="{level}" fill="{colour}">{escape(_printable(label))}</text>')
    return _svg(parts, _WIDTH, _BOTTOM + 50 + _LEGEND_ROW * len(labels))


def _titles(above: str, below: str) -> list[str]:
    return [
        f'<text x="{_LEFT}" y="20" font-weight="bold">{escape(_printable(above))}</text>',
        f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_BOTTOM + 32}" text-anchor="middle">{escape(_printable(below))}</text>',
    ]


def _svg(parts: Sequence[str], width: int, height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" role="img" '
        f'font-family="sans-serif" font-size="12" fill="currentColor">{"".join(parts)}</svg>'
    )


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _stroke(run: Run) -> str:
    return f'fill="none" stroke="{colour_of(run)}" stroke-width="2" stroke-dasharray="{_DASHES[run.colour // 8 % 3]}"'


@dataclass(frozen=True)
class _Frame:
    """The values that a panel spans."""

    last: float
    low: float
    high: float

    def across(self, x: float) -> float:
        return round(_LEFT + x / self.last * (_RIGHT - _LEFT), 1)

    def down(self, y: float) -> float:
        return round(_BOTTOM - (y - self.low) / (self.high - self.low) * (_BOTTOM - _TOP), 1)


def _panel(runs: Sequence[Run], name: str, against: str, log: bool) -> str:
    parts = _titles(curve_title(name), against)
    curves = {run: curve_points(run, name, against, log) for run in runs}
    curves = {run: (x, y) for run, (x, y) in curves.items() if np.isfinite(y).any()}
    if not curves:
        return "".join(parts)
    noises = _noise_levels(list(curves), log) if name == "residual" else {}
    values = np.concatenate([list(noises), *(y for _, y in curves.values())])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.05 * (high - low) or 0.5
    frame = _Frame(max(float(x.max()) for x, _ in curves.values()) or 1, low - margin, high + margin)
    ticks = [tick for tick in round_ticks(0, frame.last, 8) if not (against == "iteration" and tick % 1)]
    parts += _axes(frame, {tick: tick_text(tick, False) for tick in ticks}, log)
    parts += [
        f'<path class="noise" d="M{_LEFT} {frame.down(level)}H{_RIGHT}" stroke="{colour}" stroke-width="1.5" '
        'stroke-dasharray="2 3"/>'
        for level, colour in noises.items()
    ]
    filtered = [run for run in curves if name == "residual" and FILTERED in run.result.history]
    parts += [_filtered(frame, run, *curve_points(run, FILTERED, against, log)) for run in filtered]
    for run, (x, y) in curves.items():
        points = " ".join(f"{frame.across(a)},{frame.down(b)}" for a, b in zip(x, y, strict=True) if np.isfinite(b))
        parts.append(f'<polyline points="{points}" {_stroke(run)}/>')
    for run, (x, y) in curves.items():
        for kind, index in curve_marks(run, name, y).items():
            parts.append(_mark(kind, frame.across(x[index]), frame.down(y[index]), colour_of(run)))
    return "".join(parts) + _key(name == "relative_error", bool(noises), bool(filtered))


def _noise_levels(runs: Sequence[Run], log: bool) -> dict[float, str]:
    """Each level with its colour: grey if several runs share it."""
    levels: dict[float, str] = {}
    for run in runs:
        if run.noise_norm > 0:
            level = math.log10(run.noise_norm) if log else run.noise_norm
            levels[level] = "#888" if level in levels else colour_of(run)
    return levels


def _axes(frame: _Frame, ticks: dict[float, str], log: bool) -> list[str]:
    parts = []
    for tick in (log_ticks if log else round_ticks)(frame.low, frame.high):
        level = frame.down(tick)
        parts.append(f'<path d="M{_LEFT} {level}H{_RIGHT}" stroke="#888" stroke-opacity=".3"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{level + 4:.1f}" text-anchor="end">{tick_text(tick, log)}</text>')
    parts.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#888"/>')
    return parts + [
        f'<text x="{frame.across(tick)}" y="{_BOTTOM + 16}" text-anchor="middle">{text}</text>'
        for tick, text in ticks.items()
    ]


def _filtered(frame: _Frame, run: Run, x: Array, y: Array) -> str:
    """It dives to zero, so it is cut at the frame. Qt's renderer knows no clip paths."""
    steps, end = [], None
    for (x0, y0), (x1, y1) in pairwise(zip(x, y, strict=True)):
        first, second = np.clip([y0, y1], frame.low, frame.high)
        if not np.isfinite(y0 + y1) or (first == second and first != y0):
            continue
        start, stop = (
            f"{frame.across(at if cut == value else x0 + (x1 - x0) * (cut - y0) / (y1 - y0))} {frame.down(cut)}"
            for at, value, cut in ((x0, y0, first), (x1, y1, second))
        )
        steps.append(f"M{start}" * (start != end) + f"L{stop}")
        end = stop
    return (
        f'<path class="filtered" d="{"".join(steps)}" fill="none" stroke="{colour_of(run)}" stroke-width="1.5" '
        'stroke-dasharray="6 4"/>'
    )


def _mark(kind: str, x: float, y: float, colour: str) -> str:
    if kind == "stop":
        return f'<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>'
    star = "l1.9 5.4 5.7.1-4.6 3.5 1.7 5.5-4.7-3.3-4.7 3.3 1.7-5.5-4.6-3.5 5.7-.1z"
    return f'<path class="best" d="M{x} {y - 8:.1f}{star}" fill="{colour}"/>'


def _key(best: bool, noise: bool, filtered: bool) -> str:
    words = ["● stop", *["★ best iterate"] * best, *["dotted: noise level"] * noise, *["dashed: filtered"] * filtered]
    return f'<text x="{_LEFT}" y="{_BOTTOM + 50}" fill="#777">{";  ".join(words)}</text>'
