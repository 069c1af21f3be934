"""Fits with few cuts, beside phangorn's neighborNet, and its NJ with nnls.tree. They need Rscript and phangorn."""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, header, main, mean, row, timed, whole_process

import embedding
from cutgen.cuts import combined, keys, square

PHANGORN = """
suppressMessages(library(phangorn)); d <- as.matrix(read.table(commandArgs(TRUE)[1]))
rownames(d) <- colnames(d) <- 1:nrow(d)
error <- function(fit) sum((as.matrix(fit)[rownames(d), rownames(d)] - d)^2) / 2
tree <- nnls.tree(d, NJ(d), method = "unrooted", trace = 0); cat(error(cophenetic(tree)), "\\n")
for (side in as.splits(tree)) cat(as.integer(rownames(d) %in% tree$tip.label[side]), "\\n")
if (nrow(d) != 50) {
  seconds <- system.time(net <- neighborNet(d))[["elapsed"]]; splits <- as.splits(net)
  cat(error(cophenetic(splits)), sum(attr(splits, "weights") > 1e-9 * max(d)), seconds, "\\n")
}
"""


def phangorn(matrix):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/d", matrix)
        done = subprocess.run(["Rscript", "-e", PHANGORN, f"{folder}/d"], capture_output=True, text=True, check=True)
    return [np.array(line.split(), float) for line in done.stdout.splitlines()]


def fitted(distance, **shape):
    return timed(embedding.solve, distance, "least-squares", **shape)


def warm_up():
    for shape in ({"max_cuts": 30}, {"family": "circular"}):
        fitted(embedding.generate.method3(12), **shape)


def files(arguments):
    warm_up()
    header("file", "points", "NJ", "`tree`", "NeighborNet", "cuts", "s", "`max_cuts`", "s", "`circular`", "s")
    with open(DATA / "distances/expected.csv") as table:
        names = [entry["file"] for entry in csv.DictReader(table) if 15 <= int(entry["n"]) <= 63]
    ratios = []
    for name in names:
        distance = embedding.read(DATA / "distances" / name)
        kept = arguments.cache and Path(arguments.cache, name.replace("/", "_"))
        if kept and kept.exists():
            tree, error, cuts, seconds = json.loads(kept.read_text())
        else:
            (tree,), *_, (error, cuts, seconds) = phangorn(distance.matrix)
            kept and kept.write_text(json.dumps([tree, error, cuts, seconds]))
        (few, first), (circular, second) = fitted(distance, max_cuts=int(cuts)), fitted(distance, family="circular")
        ratios.append((few.value / error, circular.value / error))
        ours = fitted(distance, family="tree")[0].value
        row(name, len(distance), tree, ours, error, int(cuts), seconds, few.value, first, circular.value, second)
    header("error over NeighborNet's", "mean", "mean without the least", "most")
    for name, column in zip(("`max_cuts`", "`circular`"), zip(*ratios, strict=True), strict=True):
        row(name, mean(column), mean(sorted(column)[1:]), f"{max(column):.6f}")


def noisy(matrix, rng, share=0.01):
    noise = np.triu(rng.normal(0, share, matrix.shape), 1)
    return matrix * (1 + noise + noise.T)


def planted(_):
    warm_up()
    header("seed", "of 97 true splits: NJ", "`max_cuts` = 110", "of 40 planted cuts")
    for seed in range(5):
        rng, tree = np.random.default_rng(seed), embedding.generate.tree(50, seed=seed)
        true, matrix = set(keys(embedding.check(tree).cuts)), noisy(tree, rng)
        joined, cuts = np.array(phangorn(matrix)[1:], bool), rng.random((40, 40)) < 0.5
        found = fitted(square(combined(cuts, rng.uniform(0.5, 1.5, 40)), 40), max_cuts=60)[0].cuts
        counts = [len(true & set(keys(own))) for own in (joined, fitted(matrix, max_cuts=110)[0].cuts)]
        row(seed, *counts, len(set(keys(cuts)) & set(keys(found))))


def large(_):
    """The generated distance is a tree with 1 % noise, plus the l1 distance of random points in 5 dimensions."""
    warm_up()
    header("distance", "cuts", "tree's error", "error", "seconds", "peak MB")
    mice = embedding.read(DATA / "distances/large/mothur_mice_348.dist")
    fit, seconds = fitted(mice, max_cuts=1000, time_limit=10)
    row("mice", 1000, fitted(mice, family="tree")[0].value, fit.value, seconds, "")
    parts = embedding.generate.tree(1000), embedding.generate.method2(1000, dimensions=5)
    matrix = noisy(parts[0] / parts[0].mean(), np.random.default_rng(0)) + 0.3 * parts[1] / parts[1].mean()
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/d.npy", matrix)
        solve = f"embedding.solve(embedding.read('{folder}/d.npy'), 'least-squares', max_cuts=3000, time_limit=58)"
        code = f"import embedding; print({solve}.value, file=open('{folder}/error', 'w'))"
        seconds, peak = whole_process(sys.executable, "-c", code)
        row(
            "generated",
            3000,
            fitted(matrix, family="tree")[0].value,
            float(np.loadtxt(f"{folder}/error")),
            seconds,
            peak,
        )


if __name__ == "__main__":
    main([files, planted, large], __doc__, cache=("", "a folder that keeps phangorn's answers between runs"))
