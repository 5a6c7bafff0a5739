"""The pointwise steps of Richardson-Lucy, each in one pass. Arrays are flat, and numbers have their precision."""

from typing import Any

from deblur_core.toolkit import Array, kernel


@kernel
def compare(fit: Array, g: Array, lift: Any, tiny: Any) -> Any:
    """Turns the fit into g / fit - 1, which keeps its digits as the fit improves. Returns the squared residual."""
    squared = fit.dtype.type(0)
    for i in range(fit.size):
        residual = g[i] - fit[i]
        fit[i] = residual / max(fit[i] + lift, tiny)
        squared += residual * residual
    return squared


@kernel
def grow(f: Array, growth: Array, coverage: Any, last_change: Array) -> tuple[Any, Any]:
    """Turns `growth`, over any `coverage`, into the change of f. Returns the last one's products with it and itself."""
    alignment = length = f.dtype.type(0)
    for i in range(f.size):
        change = growth[i] = f[i] * (growth[i] if coverage is None else growth[i] / coverage[i])
        f[i] += change
        alignment += change * last_change[i]
        length += last_change[i] * last_change[i]
    return alignment, length


@kernel
def extrapolate(f: Array, plain: Array, momentum: Any, least: Any) -> None:
    """Go on along the way from `plain`, which becomes f as it was. No sample loses more than half."""
    half = f.dtype.type(0.5)
    for i in range(f.size):
        ahead = max(momentum * (f[i] - plain[i]), -half * f[i])
        plain[i] = f[i]
        f[i] = max(f[i] + ahead, least)
