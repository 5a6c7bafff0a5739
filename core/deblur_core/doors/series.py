"""Many runs in a row: sweeps, batches and the papers' experiments.

Import this on first use: the window's start does not need it.
"""

from deblur_core.batch.batch import Batch, Row, run_batch
from deblur_core.batch.files import list_files
from deblur_core.compare import sweep
from deblur_core.compare.effects import without_effect
from deblur_core.experiments.definitions import Experiment, experiments
from deblur_core.experiments.problems import Setup, build, missing_files
from deblur_core.experiments.trials import trials

__all__ = [
    "Batch",
    "Experiment",
    "Row",
    "Setup",
    "build",
    "experiments",
    "list_files",
    "missing_files",
    "run_batch",
    "sweep",
    "trials",
    "without_effect",
]
