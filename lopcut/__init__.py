"""What both halves of lopcut share. The solvers are in `lopmodels` and `embedding`."""

from lopcut.config import Config
from lopcut.errors import InputError, SolverError
from lopcut.progress import Progress
from lopcut.status import Status, StopReason

__all__ = ["Config", "InputError", "Progress", "SolverError", "Status", "StopReason"]
