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


def as_problem(data: Any) -> Problem:
    """Accept a Problem, a directed graph, one of our Pyomo models, or anything that Problem accepts as a matrix."""
    problem, rest = ordering_part(data)
    if rest:
        raise InputError(f"this model is more than an ordering problem: {rest}; lopmodels.solve takes it")
    return problem


def ordering_part(data: Any) -> tuple[Problem, str | None]:
    """Return what the data says of the order alone, and for a model that says more, what that is."""
    if isinstance(data, Problem):
        return data, None
    if is_model(data):
        from_model: tuple[Problem, str | None] = origin_of(data).problem_in(data)
        return from_model
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data!r} is a path, not a problem; pass lopmodels.read(path)")
    return Problem.from_graph(data) if hasattr(data, "is_directed") else Problem(data), None
