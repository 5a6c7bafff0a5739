"""Matching and filtering groups of 4×4 patches, one group for every second row and column.

Matching works along a row of groups at once, so that its loops vectorise. In filtering, a patch is one vector.
"""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel, vectors

GROUP = 8
INDEX_MASK = 4095  # a match is its distance's float bits, with the offset's index in the lowest twelve
RIM = np.float32(1.4)  # weight of a patch's outer rows and columns in the average
MATCH_ROWS = 12  # the most that one call of `match` takes
_STRIP = 64  # columns matched at a time, which keeps the working set in the cache
_BEST = MATCH_ROWS * _STRIP + 16  # the slack keeps the ranks off one another's cache lines
_TOGETHER = 4  # candidates sorted in one pass; a quarter turn leaves them the same, so none is left over
_BATCH = 16
_SURROUND = np.float32(0.4)  # weight of the ring round a patch in its distance

LANES = vectors.LANES
FREQUENCIES = [0, 2, 3, 1]
_ROOT_TWO = 2**0.5
_EVEN, _ODD = np.cos(np.pi / 8) / _ROOT_TWO, np.sin(np.pi / 8) / _ROOT_TWO
_FACTORS = np.array([[1, 1, -1, -1], [0.5, -0.5, -_EVEN, _EVEN], [0.5, 0.5, _ODD, _ODD]], np.float32)
_ACROSS, _DOWN = np.tile(_FACTORS, 4), np.repeat(_FACTORS, 4, axis=1)  # the DCT's signs, own and other, for each lane
_WINDOW = np.array([a * b for a in (RIM, 1, 1, RIM) for b in (RIM, 1, 1, RIM)], np.float32)
_SPARED = (np.arange(LANES) == 0).astype(np.float32)  # a group's mean


@kernel
def is_candidate(dy: int, dx: int) -> bool:
    """Every offset close by, and every second one farther out, which halves the cost and loses little."""
    return (dy != 0 or dx != 0) and (max(abs(dy), abs(dx)) <= 4 or (dy + dx) % 2 == 0)


@kernel
def _pair(y: int, x: int, height: int, width: int) -> tuple[int, int]:
    """Where a pixel and its right neighbour lie, once the even and the odd columns are apart."""
    return (x % 2 * height + y) * width + x // 2, ((x + 1) % 2 * height + y) * width + (x + 1) // 2


@kernel
def _cells(pixels: Array, at: int, own: tuple[int, int], other: tuple[int, int], width: int) -> Any:
    """The squared distances between two rows of 2×2 cells."""
    a = vectors.load(pixels, at + own[0]) - vectors.load(pixels, at + other[0])
    b = vectors.load(pixels, at + own[1]) - vectors.load(pixels, at + other[1])
    c = vectors.load(pixels, at + width + own[0]) - vectors.load(pixels, at + width + other[0])
    d = vectors.load(pixels, at + width + own[1]) - vectors.load(pixels, at + width + other[1])
    return a * a + b * b + c * c + d * d


@kernel
def _sort_in(keys: Array, count: int) -> None:
    """`keys` has a row for each of four candidates, and then the nearest so far in order, which they may join."""
    for i in range(count):
        a, b, c, d = keys[i], keys[_BEST + i], keys[2 * _BEST + i], keys[3 * _BEST + i]
        for row in range(_TOGETHER, _TOGETHER + GROUP - 1):
            held = keys[row * _BEST + i]
            held, a = min(held, a), max(held, a)
            held, b = min(held, b), max(held, b)
            held, c = min(held, c), max(held, c)
            keys[row * _BEST + i], d = min(held, d), max(held, d)


@kernel
def match(columns: Array, radius: int, matches: Array, start: int, stop: int) -> None:
    """Sort the nearest patches into matches[row, :, column]; the patch itself comes first.

    `columns` holds the image's even and odd columns apart, each with a vector to spare. Group (y, x) is at pixel
    (2y + radius + 1, 2x + radius + 1), and distances are over its 6×6 surround, as 3×3 cells.
    """
    side = 2 * radius + 1
    _, height, width = columns.shape
    pixels, rows = columns.reshape(-1), stop - start
    down, keys = np.zeros(rows * _STRIP + 2, np.float32), np.empty((_TOGETHER + GROUP - 1) * _BEST, np.int32)
    best, waiting = keys[_TOGETHER * _BEST :], 0
    for left in range(0, matches.shape[2], _STRIP - 2):
        count = min(_STRIP - 2, matches.shape[2] - left)
        best[:] = 2**31 - 1
        for index in range(side * side):
            dy, dx = index // side, index % side
            if not is_candidate(dy - radius, dx - radius):
                continue
            own, other = _pair(radius, radius, height, width), _pair(dy, dx, height, width)
            for x in range(0, count + 2, LANES):
                at = 2 * start * width + left + x
                above, here = _cells(pixels, at, own, other, width), _cells(pixels, at + 2 * width, own, other, width)
                for y in range(rows):
                    below = _cells(pixels, at + (2 * y + 4) * width, own, other, width)
                    vectors.store(down, y * _STRIP + x, here + _SURROUND * (above + below))
                    above, here = here, below
            fresh = keys[waiting * _BEST :]
            for i in range(rows * _STRIP):
                distance = np.float32(down[i + 1] + _SURROUND * (down[i] + down[i + 2]))
                fresh[i] = (distance.view(np.int32) & ~INDEX_MASK) | index
            waiting = (waiting + 1) % _TOGETHER
            if not waiting:
                _sort_in(keys, rows * _STRIP)
        for y in range(rows):
            for x in range(count):
                matches[start + y, 0, left + x] = radius * side + radius
                for rank in range(GROUP - 1):
                    matches[start + y, rank + 1, left + x] = best[rank * _BEST + y * _STRIP + x]


@kernel
def _folded(patch: Any, step: int, signs: Array) -> Any:
    """The first half of a four-point DCT: (a, b, c, d), `step` lanes apart, become (a + d, b + c, b - c, a - d)."""
    return vectors.exchanged(patch, 3 * step) + vectors.load(signs, 0) * patch


@kernel
def _turned(patch: Any, step: int, own: Array, other: Array) -> Any:
    """The second half, which gives the frequencies in the order of `FREQUENCIES`."""
    return vectors.load(own, 0) * patch + vectors.load(other, 0) * vectors.exchanged(patch, step)


@kernel
def _dct(patch: Any) -> Any:
    across = _turned(_folded(patch, 1, _ACROSS[0]), 1, _ACROSS[1], _ACROSS[2])
    return _turned(_folded(across, 4, _DOWN[0]), 4, _DOWN[1], _DOWN[2])


@kernel
def _idct(spectrum: Any) -> Any:
    """Each half is its own transpose."""
    down = _folded(_turned(spectrum, 4, _DOWN[1], _DOWN[2]), 4, _DOWN[0])
    return _folded(_turned(down, 1, _ACROSS[1], _ACROSS[2]), 1, _ACROSS[0])


@kernel
def _gain(value: Any) -> Any:
    """A smooth hard threshold at 1."""
    cube = value * value * value
    return 1 - 1 / (cube * cube + 1)


@kernel
def _shrink_group(group: Array, inverse_cuts: Any) -> Any:
    """A Haar transform across the spectra, the threshold, and back. Returns the sum of the gains.

    The transform works in place: of two spectra `gap` apart, the first becomes their mean and the second the rest.
    """
    gains, scale = vectors.filled(np.float32(0)), inverse_cuts
    for gap in (LANES, 2 * LANES, 4 * LANES):
        scale = scale * _ROOT_TWO
        for at in range(0, GROUP * LANES, 2 * gap):
            a, b = vectors.load(group, at), vectors.load(group, at + gap)
            rest = 0.5 * (a - b)
            gain = _gain(rest * scale)
            gains = gains + gain
            vectors.store(group, at, a - rest)
            vectors.store(group, at + gap, rest * gain)
    mean = vectors.load(group, 0)
    gain = vectors.larger(_gain(mean * scale), vectors.load(_SPARED, 0))
    vectors.store(group, 0, mean * gain)
    for gap in (4 * LANES, 2 * LANES, LANES):
        for at in range(0, GROUP * LANES, 2 * gap):
            mean, rest = vectors.load(group, at), vectors.load(group, at + gap)
            vectors.store(group, at, mean + rest)
            vectors.store(group, at + gap, mean - rest)
    return vectors.total(gains + gain)


@kernel
def filter_groups(
    image: Array, matches: Array, radius: int, cuts: Array, sums: Array, start: int, stop: int, step: int
) -> None:
    """Add each filtered patch to sums[0], and its weight to its corner in sums[1]. Sparser groups weigh more."""
    width, side = image.shape[1], 2 * radius + 1
    pixels, total, weight = image.reshape(-1), sums[0].reshape(-1), sums[1].reshape(-1)
    inverse_cuts = 1 / vectors.load(cuts, 0)
    offsets = np.empty(side * side, np.int64)
    for index in range(side * side):
        offsets[index] = (index // side + 1) * width + index % side + 1
    # Each step is done for a batch of groups, so that the processor has other work while one waits for its result.
    groups, corners = np.empty((_BATCH, GROUP * LANES), np.float32), np.empty((_BATCH, GROUP), np.uint64)
    shares = np.empty(_BATCH, np.float32)
    for y in range(start, stop, step):
        for first in range(0, matches.shape[2], _BATCH):
            count = min(_BATCH, matches.shape[2] - first)
            for k in range(GROUP):
                chosen = matches[y, k, first:]
                for n in range(count):
                    at = corners[n, k] = 2 * (y * width + first + n) + offsets[chosen[n] & INDEX_MASK]
                    vectors.store(groups[n], k * LANES, _dct(vectors.load_square(pixels, at, width)))
            for n in range(count):
                shares[n] = _shrink_group(groups[n], inverse_cuts)
            for n in range(count):
                shares[n] = np.sqrt(np.sqrt(shares[n])) / shares[n]
            for n in range(count):
                window = shares[n] * vectors.load(_WINDOW, 0)
                for k in range(GROUP):
                    at, patch = corners[n, k], _idct(vectors.load(groups[n], k * LANES))
                    vectors.store_square(total, at, width, vectors.load_square(total, at, width) + window * patch)
                    weight[at] += shares[n]


@kernel
def average(out: Array, sums: Array, top: int, left: int, start: int, stop: int) -> None:
    """Divide the sums by the weights, spread from each patch's corner over its sixteen pixels."""
    width = out.shape[1]
    down = np.empty(width + 3, np.float32)
    for y in range(start, stop):
        a, b = sums[1, top + y][left - 3 :], sums[1, top + y - 1][left - 3 :]
        c, d = sums[1, top + y - 2][left - 3 :], sums[1, top + y - 3][left - 3 :]
        total, row = sums[0, top + y][left:], out[y]
        for x in range(width + 3):
            down[x] = RIM * (a[x] + d[x]) + b[x] + c[x]
        for x in range(width):
            row[x] = total[x] / (RIM * (down[x] + down[x + 3]) + down[x + 1] + down[x + 2])
