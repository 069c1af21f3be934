"""Other exact solvers of the ordering problem. Each builds its model, and returns the call to time."""

import json
import os
import select
import signal
import subprocess

import igraph
import numpy as np

from lopmodels.models import scip
from lopmodels.models.export import highs_model
from lopmodels.models.formulation import of_problem

# corankco needs an environment of its own, so it runs under another interpreter.
CORANKCO = """
import json, sys, time
from corankco import Dataset, ScoringScheme
from corankco.algorithms.exact.exactalgorithmpulp import ExactAlgorithmPulp
scheme = ScoringScheme([[0, 1, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0]])
ExactAlgorithmPulp().compute_consensus_rankings(Dataset.from_raw_list([[{1}, {2}], [{2}, {1}]]), scheme, True)
dataset = Dataset.from_raw_list([list(map(set, ballot)) for ballot in json.loads(input())])
print("ready", flush=True)
start = time.perf_counter()
consensus = ExactAlgorithmPulp().compute_consensus_rankings(dataset, scheme, True)
print(json.dumps([consensus.kemeny_score, time.perf_counter() - start]), flush=True)
"""


def full_highs(problem):
    highs = highs_model(of_problem(problem))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)

    def solve():
        highs.run()
        return round(highs.getObjectiveValue())

    return solve


def full_scip(problem):
    model = scip.build_model(problem, lazy=False)

    def solve():
        model.optimize()
        return round(model.getObjVal() * model.unit)

    return solve


def exact_igraph(problem):
    matrix = problem.matrix
    net = np.maximum(matrix - matrix.T, 0)
    graph, weights = igraph.Graph(len(net), np.argwhere(net).tolist(), directed=True), net[net > 0]
    ceiling = int(np.triu(np.maximum(matrix, matrix.T), 1).sum())
    return lambda: ceiling - int(weights[graph.feedback_arc_set(weights.tolist(), "ip")].sum())


def corankco(python, ballots, limit):
    """Return the Kemeny score and the seconds, or None and the limit."""

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([python, "-c", CORANKCO], text=True, start_new_session=True, **pipes) as process:
        print(json.dumps(ballots), file=process.stdin, flush=True)
        assert process.stdout.readline() == "ready\n"
        finished = select.select([process.stdout], [], [], limit)[0]
        answer = json.loads(process.stdout.readline()) if finished else (None, limit)
        os.killpg(process.pid, signal.SIGKILL)
    return answer
