"""The reductions, in the order in which they are tried. The parts of one go through the list again."""

from lopmodels.model.form import Form
from lopmodels.presolve.components import Components
from lopmodels.presolve.contraction import Contraction
from lopmodels.presolve.fixed_blocks import FixedBlocks
from lopmodels.presolve.layer_blocks import LayerBlocks
from lopmodels.presolve.numbering import FreeNumbering, ProofNumbering
from lopmodels.presolve.precedences import DenseComponent, HeavyPrecedences
from lopmodels.presolve.propagation import Propagation
from lopmodels.presolve.reduction import Reduction
from lopmodels.presolve.strict import StrictOrder
from lopmodels.presolve.twins import Twins

REDUCTIONS: list[type[Reduction[Form]]] = [
    ProofNumbering,
    Propagation,
    HeavyPrecedences,
    FreeNumbering,
    Contraction,
    Components,
    Twins,
    LayerBlocks,
    StrictOrder,
    DenseComponent,
    FixedBlocks,
]
