"""What is restored, how it is restored, and the record of that."""

from deblur_core.project.case.blurred import Case
from deblur_core.project.case.execution import execute, score
from deblur_core.project.case.runs import UNFINISHED, Run, Task

__all__ = ["UNFINISHED", "Case", "Run", "Task", "execute", "score"]
