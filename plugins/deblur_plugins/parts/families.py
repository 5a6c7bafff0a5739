"""The headings that the built-in solvers are listed under."""

RECOMMENDED = "Recommended"
CLASSIC = "Classic"
KRYLOV = "Stopped early"
FILTERED = "Filtered residual"
SPECTRAL = "Spectral filters"
SPARSE = "Sparse and wavelet"
NONNEGATIVE = "Non-negative least squares"
