"""The pointwise steps of the L0 gradient prior, each in one pass."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def strong_edges_pull(image: Array, least_square: Any, out: Array) -> None:
    """∇ᵀ of the periodic gradients whose squared length is at least `least_square`."""
    height, width = image.shape
    above, down, across = np.zeros(width, np.float32), np.empty(width, np.float32), np.empty(width + 1, np.float32)
    for y in range(-1, height):
        row, below = image[y], image[(y + 1) % height]
        for x in range(width - 1):
            across[x + 1] = row[x + 1] - row[x]
        across[width] = row[0] - row[width - 1]
        for x in range(width):
            dy, dx = below[x] - row[x], across[x + 1]
            kept = np.float32(dy * dy + dx * dx >= least_square)
            down[x], across[x + 1] = dy * kept, dx * kept
        across[0] = across[width]
        line = out[y]  # the last row is written twice, rightly the second time
        for x in range(width):
            line[x] = above[x] - down[x] + across[x] - across[x + 1]
        above, down = down, above


@kernel
def balance(prior: Array, data: Array, power: Array, roughness: Array, coupling: Any) -> None:
    """prior = (data + coupling prior) / (power + coupling roughness), on a stack of spectra."""
    for n in range(prior.shape[0]):
        for y in range(prior.shape[1]):
            for x in range(prior.shape[2]):
                share = np.float32(1) / (power[n, y, x] + coupling * roughness[y, x])
                prior[n, y, x] = data[n, y, x] * share + prior[n, y, x] * (coupling * share)
