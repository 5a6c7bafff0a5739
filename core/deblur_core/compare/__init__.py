"""Several runs side by side: comparisons, sweeps, tables, charts and reports."""
