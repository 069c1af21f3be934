"""The heuristics. The first that suits a form serves it."""

from lopcut.run import Run
from lopmodels.heuristics.annealing import Annealing
from lopmodels.heuristics.heuristic import Heuristic
from lopmodels.heuristics.memetic import Memetic
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.heuristics.weak import Regrouping
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent

HEURISTICS: list[type[Heuristic[Form]]] = [PenaltySearch, Annealing, Memetic, Regrouping]


def heuristic_for(best: Incumbent[Form], run: Run) -> Heuristic[Form]:
    return next(kind for kind in HEURISTICS if kind.suits(best.form))(best, run)
