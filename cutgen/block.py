"""The cut cone as a Pyomo block, and the way between a model that holds one and arrays."""

import itertools

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from cutgen.cuts import no_cuts
from lopcut.arrays import Floats
from lopcut.errors import InputError
from lopcut.run import Run
from lopcut.solvers import models
from lopcut.untyped import PyomoModel


def new_block(points: int) -> PyomoModel:
    block = pyo.Block(concrete=True)
    block.pairs = pyo.Set(initialize=list(itertools.combinations(range(points), 2)), dimen=2)
    block.distance = pyo.Var(block.pairs, domain=pyo.NonNegativeReals)
    block.size = pyo.Var(domain=pyo.NonNegativeReals)
    block.smaller_sides = pyo.Var(domain=pyo.NonNegativeReals)
    # Any other solver would take the distances for free variables. This row makes it fail, and name the cure.
    block.needs_cutgen_solve = pyo.Param(mutable=True)
    block.generated = pyo.Constraint(expr=block.needs_cutgen_solve * block.size >= 0)
    block._kept_cuts = no_cuts(points)
    return block


def cones_of(model: PyomoModel) -> list[PyomoModel]:
    blocks = model.block_data_objects(active=True) if isinstance(model, BlockData) else ()
    return [block for block in blocks if hasattr(block, "_kept_cuts")]


def read_model(model: PyomoModel, run: Run) -> tuple[PyomoModel, models.LinearModel]:
    """Return the cone, and the model as arrays whose first variables are the cone's."""
    cones = cones_of(model)
    if len(cones) != 1:
        names = ", ".join(cone.name for cone in cones) or "none"
        raise InputError(f"give a Pyomo model with one active block from cutgen.cut_cone; this has {names}")
    cone = cones[0]
    first = [*cone.distance.values(), cone.size, cone.smaller_sides]
    own = set(map(id, first))  # the others come too, so that each gets a value
    first += [x for x in model.component_data_objects(pyo.Var) if id(x) not in own and x.is_continuous()]
    try:
        reading = models.read_linear(model, run.check, first, {id(cone.generated)})
    except models.NotLinear as error:
        raise InputError(f"{error}, and column generation solves only linear programs") from None
    for column in np.flatnonzero(reading.linear.integer):
        if not reading.variables[column].fixed:
            name = reading.variables[column].name
            raise InputError(f"{name} is an integer variable, and column generation takes only continuous ones")
    return cone, reading


def load_solution(model: PyomoModel, reading: models.LinearModel, values: Floats | None, duals: Floats | None) -> None:
    if model.component("dual") is None and duals is not None:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    models.load_answer(model, reading, values, duals)
