"""Time this checkout beside others, such as earlier releases, on the same instances and on one thread.

Each checkout solves in a process of its own, through the public interface alone. They take turns on each instance.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from harness import DATA, ROOT, header, mean, row, timed, warm_up

FAMILIES = ("parity", "top", "adjacent")
# The files of each set, and what is asked of them: a plain solve, one under a family of constraints, or a weak order.
SETS = {
    "IO": ("lolib/IO/*", "solve"),
    "SGB": ("lolib/SGB/*", "solve"),
    "MB": ("lolib/MB/*", "solve"),
    "RandA2": ("lolib/RandA2/*", "solve"),
    "RandB": ("lolib/RandB/N-p4*", "solve"),
    "PACE": ("crossings/*.gr", "solve"),
    "seasons": ("seasons/basketball*", "solve"),
    "graphs": ("graphs/*/*", "solve"),
    "weak": ("preflib/*.[st]o?", "weak"),
    **{f"{name}-{family}": (f"lolib/{name}/*", family) for name in ("IO", "SGB") for family in FAMILIES},
}


def serve():
    """Solve each request on standard input, and answer with the value, whether it is proven, and the seconds."""
    import numpy as np

    import lopmodels

    warm_up()
    for path, kind, seed, limit in map(json.loads, sys.stdin):
        problem = lopmodels.read(path)
        if kind in FAMILIES:
            import ordering_constrained

            # Tied optima differ between releases, so the constraints are drawn from the order by net weight.
            ranking = [problem.labels[item] for item in np.argsort((problem.matrix.T - problem.matrix).sum(axis=1))]
            rng = np.random.default_rng([len(problem), *Path(path).name.encode()])
            problem = problem.with_constraints(ordering_constrained.FAMILIES[kind](ranking, rng))
        solve = lopmodels.weak_order if kind == "weak" else lopmodels.solve
        result, seconds = timed(solve, problem, time_limit=limit, seed=seed, threads=1)
        print(
            json.dumps([result.cost if kind == "weak" else result.value, result.status == "optimal", seconds]),
            flush=True,
        )


def ask(server, *request):
    print(json.dumps(request), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(servers, name, arguments):
    """Return, for each checkout, whether each instance is proven and its mean seconds over the seeds."""
    pattern, kind = SETS[name]
    paths = [path for path in sorted(DATA.glob(pattern)) if arguments.only in path.name][:: arguments.every]
    proven, seconds = [0] * len(servers), [[] for _ in servers]
    for path in paths:
        optima = set()
        for at, server in enumerate(servers):
            ask(server, str(path), kind, 0, min(arguments.limit, 0.2))  # loads the kernels that it needs
            answers = [ask(server, str(path), kind, seed, arguments.limit) for seed in range(arguments.seeds)]
            optima |= {value for value, is_proven, _ in answers if is_proven}
            proven[at] += all(is_proven for _, is_proven, _ in answers)
            seconds[at].append(mean(spent for *_, spent in answers))
        assert len(optima) <= 1, f"{path}: the optima differ: {optima}"
        if arguments.verbose:
            print(path.name, *(f"{own[-1]:.3g}" for own in seconds), file=sys.stderr)
    return [
        f"{mean(own):.3g}, {sum(own):.3g} ({count} of {len(paths)})" for own, count in zip(seconds, proven, strict=True)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=list(SETS))
    parser.add_argument("--beside", action="append", default=[], help="the folder of another checkout")
    parser.add_argument("--seeds", type=int, default=3, help="solves of each instance")
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for each")
    parser.add_argument("--every", type=int, default=1, help="take every such file")
    parser.add_argument("--only", default="", help="take the files whose names hold this text")
    parser.add_argument("--verbose", action="store_true", help="print each file's seconds")
    arguments = parser.parse_args()
    folders, pipes = [ROOT, *arguments.beside], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, __file__, "--serve"]
    servers = [subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(own)}, **pipes) for own in folders]
    header("mean s, total s (proven)", "this checkout", *arguments.beside)
    for name in arguments.sets:
        row(name, *compare(servers, name, arguments))
    for server in servers:
        server.communicate()


if __name__ == "__main__":
    serve() if "--serve" in sys.argv else main()
