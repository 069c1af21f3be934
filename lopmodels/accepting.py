"""What our functions accept in place of a Problem."""

from typing import Any

from lopcut.errors import InputError
from lopmodels.problem import Problem


def is_model(data: Any) -> bool:
    """Tell a Pyomo model without loading Pyomo."""
    return hasattr(type(data), "component_data_objects")


def origin_of(model: Any) -> Any:
    """Return what `build_model` has left in its model."""
    if not hasattr(model, "_origin"):
        raise InputError(
            "this Pyomo model is not from lopmodels.models.pyomo.build_model; start from that, and add your parts to it"
        )
    if model.parent_block() is not None:
        raise InputError(
            f"{model.name} is part of a larger model, whose rows would be ignored; add those to it instead"
        )
    return model._origin


def as_problem(data: Any, partial: bool = False) -> Problem:
    """Accept a Problem, a directed graph, one of our Pyomo models, or anything that Problem accepts as a matrix.

    With `partial`, a model with further variables gives what it says of the order alone.
    """
    if isinstance(data, Problem):
        return data
    if is_model(data):
        from_model: Problem = origin_of(data).problem_in(data, partial)
        return from_model
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data!r} is a path, not a problem; pass lopmodels.read(path)")
    return Problem.from_graph(data) if hasattr(data, "is_directed") else Problem(data)
