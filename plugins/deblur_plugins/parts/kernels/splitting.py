"""The pointwise steps of the splitting methods, each in one pass. Arrays are flat, and numbers are float32."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel

_ONE = np.float32(1)


@kernel
def move(out: Array, here: Array, there: Array, share: Any) -> None:
    for i in range(out.size):
        out[i] = here[i] + share * (there[i] - here[i])


@kernel
def _correction(s: Any, g: Any, trust: Any, clipped: bool) -> Any:
    pull = trust * (g - s)
    return max(pull, np.float32(0)) if clipped else pull


@kernel
def data_step(target: Array, s: Array, blurred: Array, g: Array, trust: Array, clipped: Array, relaxation: Any) -> None:
    """Advance ADMM's `s` for the data, and set `target` to u less its multiplier."""
    for i in range(s.size):
        s[i] += relaxation * (blurred[i] - s[i] - _correction(s[i], g[i], trust[i], clipped[i]))
        pull = _correction(s[i], g[i], trust[i], clipped[i])
        target[i] = s[i] + pull + pull


@kernel
def _scaled(value: Any, factor: Any) -> Any:
    """A complex number times a real one, which the compiler would otherwise make complex first."""
    return np.complex64(complex(value.real * factor, value.imag * factor))


@kernel
def solve_tv(
    data: Array, prior: Array, seen: Array, from_data: Array, from_prior: Array, H: Array, kept: Array
) -> None:
    """The spectra become those of u, x and K x."""
    for i in range(data.size):
        x = prior[i] = _scaled(prior[i], from_prior[i]) + from_data[i] * data[i]
        seen[i] = H[i] * x
        data[i] += _scaled(seen[i] - data[i], kept[i])


@kernel
def find_form(form: Array, power: Array, coloured: Array, per_power: Any, per_coloured: Any) -> None:
    for i in range(form.size):
        form[i] = _ONE / (_ONE + per_power * power[i] + per_coloured * coloured[i])


@kernel
def solve_fit(spectrum: Array, form: Array, H: Array, factor: Any) -> None:
    for i in range(form.size):
        spectrum[i] = _scaled(spectrum[i] * H[i].conjugate(), factor * form[i])


@kernel
def weigh(out: Array, form: Array, spectrum: Array) -> None:
    for i in range(form.size):
        out[i] = _scaled(spectrum[i], form[i])


@kernel
def start_excusing(excused: Array, e: Array, guess: Array, share: Array) -> None:
    for i in range(e.size):
        guess[i] *= _ONE - share[i]
        e[i] *= share[i]
        excused[i] = e[i] + guess[i]


@kernel
def stiffen(gradient: Array, e: Array, guess: Array, stiffness: Array) -> None:
    for i in range(e.size):
        gradient[i] += stiffness[i] * guess[i] - e[i]


@kernel
def precondition(out: Array, gradient: Array, share: Array, mean_form: Any) -> Any:
    """Divides the gradient by about the curvature at each sample. Returns the product of the two."""
    total = np.float32(0)
    for i in range(out.size):
        slack = _ONE - share[i]
        out[i] = gradient[i] * slack / (slack * mean_form + share[i])
        total += out[i] * gradient[i]
    return total


@kernel
def weighted_power(p: Array, weight: Array) -> Any:
    total = np.float32(0)
    for i in range(p.size):
        total += weight[i] * (p[i].real * p[i].real + p[i].imag * p[i].imag)
    return total
