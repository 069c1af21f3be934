"""Users' models on the cut cone, and fits that are stopped before their proof."""

import networkx
import numpy as np
import pyomo.environ as pyo
from embedding_speed import warm_up
from harness import DATA, header, main, row, timed

import cutgen
import embedding
from embedding.models.pyomo import build_model, solve_model

STOPPED = ("tsplib/brazil58.tsp", "nexus/Cochlearia-distances.nex", "large/qiime2_109.tsv")


def generated(_):
    """The model's time includes building it."""
    warm_up()
    header("seed", "engine lp, s", "generated model, s", "ratio")
    for seed in range(3):
        matrix = embedding.generate.method3(40, seed=seed)
        result, fixed = timed(embedding.solve, matrix, "lower-upper", "lp")
        value, seconds = timed(lambda matrix=matrix: solve_model(build_model(matrix, "lower-upper", "generated")))
        assert abs(value - result.value) <= 1e-5 * value
        row(seed, fixed, seconds, seconds / fixed)


def sparsest(_):
    warm_up()
    header("share of pairs with an edge", "demands", "status", "seconds")
    for seed, share in enumerate((0.15, 0.5, 1.0)):
        for uniform in (True, False):
            rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
            model.cone = cutgen.cut_cone(40)
            distance, graph = model.cone.distance, networkx.gnp_random_graph(40, share, seed)
            model.demand = pyo.Constraint(
                expr=sum((1 if uniform else rng.random()) * x for x in distance.values()) == 1
            )
            model.capacity = pyo.Objective(expr=sum(rng.random() * distance[edge] for edge in graph.edges))
            solution, seconds = timed(cutgen.solve, model, time_limit=60)
            row(share, "uniform" if uniform else "random", solution.status, seconds)


def stopped(arguments):
    warm_up()
    header("file", "points", "least-squares fit", "value", "bound", "gap, %")
    for name in (name for name in STOPPED if arguments.only in name):
        distance = embedding.read(DATA / "distances" / name)
        squares, fit = (
            embedding.solve(distance, each, time_limit=arguments.limit) for each in ("least-squares", "lower-upper")
        )
        score = np.abs(squares.fitted - distance.matrix).sum() / 2
        row(name, len(distance), score, fit.value, fit.bound, 100 * (1 - fit.bound / fit.value))


if __name__ == "__main__":
    main(
        [generated, sparsest, stopped],
        __doc__,
        limit=(20.0, "seconds for each stopped fit"),
        only=("", "run the files whose names hold this text"),
    )
