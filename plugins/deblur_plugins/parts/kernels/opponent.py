"""A 3 × 3 matrix applied to three planes, in one pass."""

from deblur_core.toolkit import Array, kernel


@kernel
def mix(out: Array, matrix: Array, first: Array, second: Array, third: Array, start: int, stop: int) -> None:
    for y in range(start, stop):
        a, b, c = first[y], second[y], third[y]
        for channel in range(3):
            row, p, q, r = out[channel, y], matrix[channel, 0], matrix[channel, 1], matrix[channel, 2]
            for x in range(row.size):
                row[x] = p * a[x] + q * b[x] + r * c[x]
