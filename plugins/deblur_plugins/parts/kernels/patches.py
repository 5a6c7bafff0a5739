"""Matching and filtering groups of 4×4 patches, one group for every second row and column.

Both kernels work along a row of groups at once, so that their inner loops vectorise.
"""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel

GROUP = 8
INDEX_MASK = 4095  # a match is its distance's float bits, with the offset's index in the lowest twelve
RIM = np.float32(1.4)  # weight of a patch's outer rows and columns in the average
MATCH_ROWS = 12  # the most that one call of `match` takes
_STRIP = 64  # columns matched at a time, which keeps the working set in the cache
_BEST = MATCH_ROWS * _STRIP + 16  # the slack keeps the ranks off one another's cache lines
_LANES = 64
_SURROUND = np.float32(0.4)  # weight of the ring round a patch in its distance
_EVEN, _ODD = np.float32(np.cos(np.pi / 8) / 2**0.5), np.float32(np.sin(np.pi / 8) / 2**0.5)
_HALF, _ROOT_HALF, _ROOT_EIGHTH = np.float32(0.5), np.float32(0.5**0.5), np.float32(0.125**0.5)


@kernel
def is_candidate(dy: int, dx: int) -> bool:
    """Every offset close by, and every second one farther out, which halves the cost and loses little."""
    return (dy != 0 or dx != 0) and (max(abs(dy), abs(dx)) <= 4 or (dy + dx) % 2 == 0)


@kernel
def match(columns: Array, radius: int, matches: Array, start: int, stop: int) -> None:
    """Sort the nearest patches into matches[row, :, column]; the patch itself comes first.

    `columns` holds the image's even and odd columns apart. Group (y, x) is at pixel
    (2y + radius + 1, 2x + radius + 1), and distances are over its 6×6 surround, as 3×3 cells.
    """
    side = 2 * radius + 1
    _, height, width = columns.shape
    pixels, below, rows = columns.reshape(-1), np.uint64(width), stop - start
    cells, distances = np.zeros((rows + 3) * _STRIP, np.float32), np.empty(rows * _STRIP, np.float32)
    down, keys = np.empty(rows * _STRIP + 2, np.float32), distances.view(np.int32)
    best = np.empty((GROUP - 1) * _BEST, np.int32)
    for left in range(0, matches.shape[2], _STRIP - 2):
        count = min(_STRIP - 2, matches.shape[2] - left)
        best[:] = 2**31 - 1
        for index in range(side * side):
            dy, dx = index // side, index % side
            if not is_candidate(dy - radius, dx - radius):
                continue
            for y in range(rows + 2):
                top, out = 2 * (start + y), np.uint64(y * _STRIP)
                a = np.uint64((radius % 2 * height + top + radius) * width + radius // 2 + left)
                b = np.uint64(((radius + 1) % 2 * height + top + radius) * width + (radius + 1) // 2 + left)
                c = np.uint64((dx % 2 * height + top + dy) * width + dx // 2 + left)
                d = np.uint64(((dx + 1) % 2 * height + top + dy) * width + (dx + 1) // 2 + left)
                for i in range(count + 2):
                    at, under = np.uint64(i), np.uint64(i) + below
                    upper = (pixels[a + at] - pixels[c + at]) ** 2 + (pixels[b + at] - pixels[d + at]) ** 2
                    lower = (pixels[a + under] - pixels[c + under]) ** 2 + (pixels[b + under] - pixels[d + under]) ** 2
                    cells[out + at] = upper + lower
            for i in range(down.size):
                down[i] = cells[i + _STRIP] + _SURROUND * (cells[i] + cells[i + 2 * _STRIP])
            for i in range(distances.size):
                distances[i] = down[i + 1] + _SURROUND * (down[i] + down[i + 2])
            for i in range(keys.size):
                key = np.int32((keys[i] & ~INDEX_MASK) | index)
                for rank in range(GROUP - 1):
                    held = best[rank * _BEST + i]
                    best[rank * _BEST + i], key = min(held, key), max(held, key)
        for y in range(rows):
            for x in range(count):
                matches[start + y, 0, left + x] = radius * side + radius
                for rank in range(GROUP - 1):
                    matches[start + y, rank + 1, left + x] = best[rank * _BEST + y * _STRIP + x]


@kernel
def _dct4(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    outer, inner = a - d, b - c
    return (
        _HALF * (a + d + (b + c)),
        _EVEN * outer + _ODD * inner,
        _HALF * (a + d - (b + c)),
        _ODD * outer - _EVEN * inner,
    )


@kernel
def _idct4(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    ends, middle, outer, inner = _HALF * (a + c), _HALF * (a - c), _EVEN * b + _ODD * d, _ODD * b - _EVEN * d
    return ends + outer, middle + inner, middle - inner, ends - outer


@kernel
def _kept(value: Any, inverse_cut: Any) -> tuple[Any, Any]:
    """A smooth hard threshold: the shrunk value, and its gain c⁶ / (c⁶ + cut⁶)."""
    square = min((value * inverse_cut) ** 2, np.float32(1e6))
    gain = square**3 / (square**3 + np.float32(1))
    return value * gain, gain


@kernel
def _transform_patches(block: Array, lanes: int, inverse: bool) -> None:
    """The 2-D DCT of every patch. `block` is [patch][row][column][lane], flattened."""
    one, two, three = _LANES, 2 * _LANES, 3 * _LANES
    for first in range(0, block.size, 4 * _LANES):
        v = block[first:]
        if inverse:
            for i in range(lanes):
                v[i], v[i + one], v[i + two], v[i + three] = _idct4(v[i], v[i + one], v[i + two], v[i + three])
        else:
            for i in range(lanes):
                v[i], v[i + one], v[i + two], v[i + three] = _dct4(v[i], v[i + one], v[i + two], v[i + three])
    one, two, three = 4 * _LANES, 8 * _LANES, 12 * _LANES
    for first in range(0, block.size, 16 * _LANES):
        v = block[first:]
        if inverse:
            for i in range(one):
                v[i], v[i + one], v[i + two], v[i + three] = _idct4(v[i], v[i + one], v[i + two], v[i + three])
        else:
            for i in range(one):
                v[i], v[i + one], v[i + two], v[i + three] = _dct4(v[i], v[i + one], v[i + two], v[i + three])


@kernel
def _shrink_groups(v: Array, gains: Array, inverse_cuts: Array, spared: Array) -> None:
    """A Haar transform across the eight patches, the threshold, and back. The group's mean is spared."""
    n = 16 * _LANES
    for i in range(n):
        t = inverse_cuts[i]
        p0, p1, p2, p3 = v[i], v[i + n], v[i + 2 * n], v[i + 3 * n]
        p4, p5, p6, p7 = v[i + 4 * n], v[i + 5 * n], v[i + 6 * n], v[i + 7 * n]
        (d0, g0), (d1, g1) = (_kept(_HALF * (p0 - p1), t / _ROOT_HALF), _kept(_HALF * (p2 - p3), t / _ROOT_HALF))
        (d2, g2), (d3, g3) = (_kept(_HALF * (p4 - p5), t / _ROOT_HALF), _kept(_HALF * (p6 - p7), t / _ROOT_HALF))
        s0, s1, s2, s3 = _HALF * (p0 + p1), _HALF * (p2 + p3), _HALF * (p4 + p5), _HALF * (p6 + p7)
        (e0, g4), (e1, g5) = _kept(_HALF * (s0 - s1), t / _HALF), _kept(_HALF * (s2 - s3), t / _HALF)
        t0, t1 = _HALF * (s0 + s1), _HALF * (s2 + s3)
        (f, g6), (m, g7) = (_kept(_HALF * (t0 - t1), t / _ROOT_EIGHTH), _kept(_HALF * (t0 + t1), t / _ROOT_EIGHTH))
        m, g7 = m + spared[i] * (_HALF * (t0 + t1) - m), max(g7, spared[i])
        s0, s1, s2, s3 = m + f + e0, m + f - e0, m - f + e1, m - f - e1
        v[i], v[i + n], v[i + 2 * n], v[i + 3 * n] = s0 + d0, s0 - d0, s1 + d1, s1 - d1
        v[i + 4 * n], v[i + 5 * n], v[i + 6 * n], v[i + 7 * n] = s2 + d2, s2 - d2, s3 + d3, s3 - d3
        gains[i] = g0 + g1 + g2 + g3 + g4 + g5 + g6 + g7


@kernel
def filter_groups(image: Array, matches: Array, radius: int, cuts: Array, sums: Array, start: int, stop: int) -> None:
    """Add each filtered patch to sums[0], and its weight to its corner in sums[1]. Sparser groups weigh more."""
    width, side = np.uint64(image.shape[1]), 2 * radius + 1
    pixels, total, weight = image.reshape(-1), sums[0].reshape(-1), sums[1].reshape(-1)
    block, gains = np.zeros(GROUP * 16 * _LANES, np.float32), np.empty(16 * _LANES, np.float32)
    corners, shares = np.empty((GROUP, _LANES), np.uint64), np.empty(_LANES, np.float32)
    inverse_cuts, spared = np.empty(16 * _LANES, np.float32), np.empty(16 * _LANES, np.float32)
    for i in range(16 * _LANES):
        inverse_cuts[i], spared[i] = 1 / cuts[i // _LANES], i < _LANES
    offsets = np.empty(side * side, np.int64)
    for index in range(side * side):
        offsets[index] = (index // side + 1) * image.shape[1] + index % side + 1
    for y in range(start, stop):
        for first in range(0, matches.shape[2], _LANES):
            lanes = min(_LANES, matches.shape[2] - first)
            for k in range(GROUP):
                patch = block[k * 16 * _LANES :]
                for lane in range(lanes):
                    at = np.uint64(
                        2 * y * image.shape[1] + 2 * (first + lane) + offsets[matches[y, k, first + lane] & INDEX_MASK]
                    )
                    corners[k, lane] = at
                    for i in range(16):
                        patch[i * _LANES + lane] = pixels[at + np.uint64(i // 4) * width + np.uint64(i % 4)]
            _transform_patches(block, lanes, False)
            _shrink_groups(block, gains, inverse_cuts, spared)
            _transform_patches(block, lanes, True)
            shares[:] = 0
            for i in range(16):
                row = gains[i * _LANES :]
                for lane in range(lanes):
                    shares[lane] += row[lane]
            for lane in range(lanes):
                shares[lane] = np.sqrt(np.sqrt(shares[lane])) / shares[lane]
            for k in range(GROUP):
                patch = block[k * 16 * _LANES :]
                for i in range(16):
                    row, rim = patch[i * _LANES :], RIM ** ((i // 4 % 3 == 0) + (i % 4 % 3 == 0))
                    for lane in range(lanes):
                        row[lane] *= np.float32(rim) * shares[lane]
                for lane in range(lanes):
                    at, share = corners[k, lane], shares[lane]
                    weight[at] += share
                    for i in range(16):
                        total[at + np.uint64(i // 4) * width + np.uint64(i % 4)] += patch[i * _LANES + lane]
            if lanes < _LANES:
                block[:] = 0  # idle lanes would otherwise drift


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
