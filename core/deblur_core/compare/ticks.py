"""Round places for an axis's ticks, in the window and in exported charts."""

import math


def round_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    unit = 10 ** math.floor(math.log10(max(high - low, 1e-9 * abs(high), 1e-300) / 2))
    step = next(unit * k for k in (0.5, 1, 2, 5, 10) if (high - low) / (unit * k) <= most)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def log_ticks(low: float, high: float) -> list[float]:
    """Like `round_ticks`, with the ends and the answer as powers of ten."""
    if high - low > 2.5:
        return list(range(math.ceil(low), math.floor(high) + 1, math.ceil((high - low) / 6)))
    if high - low > 0.7:
        ticks = [decade + math.log10(k) for decade in range(math.floor(low), math.ceil(high)) for k in (1, 2, 5)]
    else:
        ticks = [math.log10(value) for value in round_ticks(10**low, 10**high)]
    return [tick for tick in ticks if low <= tick <= high]


def tick_text(tick: float, log: bool) -> str:
    return f"{10**tick if log else tick:.6g}"
