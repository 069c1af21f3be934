"""The method `bnb` with a proof, a checkpoint or an executor.

It begins as any solve does. Once that has turned into a long search, the items are numbered for good in the best order,
and the search starts again from that order as subproblems, which can be saved and sent.
"""

import contextlib
import itertools
import secrets
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lopcut.app.executors import ExecutorChoice, chosen_executor
from lopcut.app.output import FilePath
from lopcut.arrays import Bools
from lopcut.errors import InputError
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.exact import bnb
from lopmodels.exact.root import bound_at_root, cut_at_root
from lopmodels.exact.team import ROOT, Subproblem
from lopmodels.exact.unconstrained import Options, search_for
from lopmodels.lasting import proving
from lopmodels.lasting.files import ProofFile, fingerprint, load_checkpoint, save_checkpoint
from lopmodels.lasting.ledger import Ledger
from lopmodels.lasting.tasks import Plan, improver_for
from lopmodels.model.components import by_blocks, strong_components
from lopmodels.model.incumbent import ConstrainedIncumbent, DenseIncumbent
from lopmodels.model.job import Job, Steps
from lopmodels.model.orders import places_of
from lopmodels.model.presolve import Infeasible, reduced
from lopmodels.model.rows import NO_ROWS

# The ordinary search goes on for this many steps, and before a proof for at most this share of the time.
FIRST_STEPS, FIRST_SHARE = 40, 0.5
# A checkpoint is saved after this many seconds, or this multiple of the time that saving took.
SAVING_SECONDS, SAVING_MULTIPLE = 1.0, 30


class Wishes(NamedTuple):
    proof: FilePath | None = None
    checkpoint: FilePath | None = None
    executor: ExecutorChoice = None


class LastingSearch:
    """An iterator of steps. Its `close` ends the proof and saves the checkpoint, however few steps were taken."""

    def __init__(self, job: Job, options: Options, wishes: Wishes, problem: str) -> None:
        self.job, self.best, self.run, self.options, self.wishes = job, job.best, job.run, options, wishes
        if wishes.proof and job.unit < sys.float_info.min:
            raise InputError("the weights are too small to be stated in a proof; multiply them")
        job.stats.update(tasks=0, lost_tasks=0)
        self._model = fingerprint(self.best.net, *getattr(self.best, "rows", NO_ROWS))
        self.state: dict[str, Any] = {"problem": problem, "numbering": None, "searches": {}, "proof": None}
        if wishes.checkpoint and (saved := load_checkpoint(wishes.checkpoint, problem)):
            if (saved["proof"] is None) != (wishes.proof is None):
                had = "no proof" if wishes.proof else "a proof"
                raise InputError(
                    f"{wishes.checkpoint}: its search writes {had}; go on as it began, or name another file"
                )
            self.state.update({key: saved[key] for key in self.state})
            self.best.offer(np.array(saved["order"]))
            if self._shares_losses(saved):
                self.best.prove(saved["bound"])
            job.stats["resumed"] = True
        self.proof = None if wishes.proof is None else ProofFile(wishes.proof, self.state["proof"])
        self._ledgers: dict[str, tuple[str, Ledger]] = {}
        self._root: tuple[int, str] | None = 0, proving.bare_leaf(())  # a leaf for all orders, until the proof is whole
        self._stack, self._due = contextlib.ExitStack(), 0.0
        self._steps = self._stack.enter_context(contextlib.closing(self._all_steps()))  # type: ignore[type-var]
        self._executor: Executor | None = None
        if wishes.executor is not None:
            self._executor = self._stack.enter_context(chosen_executor(wishes.executor))
        self._save()

    def _shares_losses(self, saved: dict[str, Any]) -> bool:
        """A precedence and its row are the same problem, but as a heavy weight it gives each order another loss.

        Release 0.2.0 did not save which it was. Each search is named by its own weights, so those are safe anyway.
        """
        if "model" in saved:
            return bool(saved["model"] == self._model)
        rows = getattr(self.best, "rows", NO_ROWS)
        may_be_precedences = self.job.before is not None or (len(rows.sides) and (np.diff(rows.starts) == 1).all())
        return saved["proof"] is not None or not may_be_precedences

    def __iter__(self) -> Iterator[None]:
        return self

    def __next__(self) -> None:
        next(self._steps)
        if self.run.elapsed > self._due:
            self._save()

    def close(self) -> None:
        with self._stack:
            self._steps.close()  # type: ignore[attr-defined]
            self._save()
        if self.proof:  # the result may claim only what the proof shows
            self.best.lower = min(self.best.lower, self.best.target)
        if self.proof and self._root:
            lower, text = self._root
            self.best.lower = min(lower, self.best.loss)
            self.proof.write(text if self.proof.mark[0] else self._opening() + text, lasting=False)
        if self.proof:
            self.proof.sync()

    def _save(self) -> None:
        began = self.run.elapsed
        if self.wishes.checkpoint:
            for name, (kind, ledger) in self._ledgers.items():
                left = [[own.bound, *itertools.chain(*own.path)] for own in ledger.open]
                self.state["searches"][name] = {"kind": kind, "order": ledger.best.order.tolist(), "open": left}
            known = {
                "order": self.best.order.tolist(),
                "bound": self.best.lower,
                "model": self._model,
                "proof": self.proof and self.proof.mark,
            }
            if self.proof:
                self.proof.sync()
            save_checkpoint(self.wishes.checkpoint, self.state | known)
        self._due = self.run.elapsed + max(SAVING_SECONDS, SAVING_MULTIPLE * (self.run.elapsed - began))

    def _opening(self) -> str:
        numbering = np.array(self.state["numbering"] or self.best.order)
        return proving.opening(Fraction(self.job.unit), numbering, getattr(self.best, "rows", NO_ROWS))

    def _all_steps(self) -> Steps:
        if self.state["numbering"] is None and not self.best.proven:
            yield from self._as_usual()
        if self.proof:
            yield from self._prove()
        elif self.best.proven:
            return
        elif isinstance(self.best, ConstrainedIncumbent):
            yield from self._under_rows(self.best)
        else:
            numbering = self._numbering(self.best)
            blocks = strong_components(self.best.net > 0, numbering) if self.options.decompose else [numbering]
            yield from by_blocks(self.best, blocks, self._close)

    def _as_usual(self) -> Steps:
        steps = FIRST_STEPS
        with self.run.share(FIRST_SHARE if self.proof else 1.0):
            for _ in bnb.solve(self.job, self.options):
                steps -= "search" in self.job.stats
                if not steps or self.run.stopped:
                    return
                yield

    def _numbering(self, best: DenseIncumbent) -> Any:
        self.state["numbering"] = self.state["numbering"] or best.order.tolist()
        return np.array(self.state["numbering"], best.order.dtype)

    def _under_rows(self, best: ConstrainedIncumbent) -> Steps:
        try:
            problem = reduced(best)
        except Infeasible:
            best.prove(best.target)
            return
        problem = problem.renumbered(self._numbering(problem.best))
        for _ in itertools.chain(self._close(problem.best, problem.before, problem.quotas), [None]):
            problem.report_to(best)
            yield

    def _prove(self) -> Steps:
        assert self.proof
        best, numbering = self.best, self._numbering(self.best)
        part, places = best.part(numbering), places_of(numbering)
        if isinstance(best, ConstrainedIncumbent):
            part = ConstrainedIncumbent(part.net, best.rows.renamed(places.astype(np.int64)), part.order, best.slack)
        part.offer(places[best.order])
        if not self.proof.mark[0]:
            self.proof.write(self._opening())
        for _ in itertools.chain(self._close(part), [None]):
            best.offer(numbering[part.order])
            best.prove(part.lower)
            yield

    def _close(self, part: DenseIncumbent, before: Bools | None = None, quotas: Any = ()) -> Steps:
        """Search one block, from its root or from the checkpoint."""
        run, rows = self.run, getattr(part, "rows", NO_ROWS)
        name = fingerprint(part.net, *rows)
        saved = self.state["searches"].get(name)
        if saved:
            part.offer(np.array(saved["order"]))
        waiting = (
            [Subproblem(own[0], tuple(zip(own[1::2], own[2::2], strict=True))) for own in saved["open"]]
            if saved
            else None
        )
        relaxation = Relaxation(part.net, run.stream(), rows, quotas, provable=bool(self.proof))
        if waiting == [] or (before is not None and not relaxation.fix(before)):
            part.prove(part.target)
            if self.proof:
                self.proof.write("", lasting=False)
                self._root = None
            return
        if part.proven and not self.proof:
            return
        kind = saved and saved["kind"]
        if kind != "sections":
            yield from self._at_root(
                bound_at_root(part, run, relaxation, improve := improver_for(part, run)), relaxation, part
            )
            kind = kind or ("pairs" if self.proof or len(rows.sides) else search_for(part, relaxation, self.options))
        if kind == "pairs":
            yield from self._at_root(cut_at_root(part, run, relaxation, improve), relaxation, part)
        if waiting is None:
            waiting = [ROOT._replace(bound=proving.UNBOUNDED if self.proof else part.lower)]
        if self._root[0] >= part.target if self.proof and self._root else part.proven:
            return
        ledger = Ledger(part, waiting, self.proof.write if self.proof else None, self.job.stats)
        self._ledgers[name], self.job.stats["search"] = (kind, ledger), kind
        root = relaxation.save() if kind == "pairs" else None
        plan = Plan(secrets.token_hex(8), part.net, rows, quotas, root, bool(self.proof), run.seed)
        for _ in ledger.on_executor(plan, run, self._executor) if self._executor else ledger.on_threads(plan, run):
            self._root = self._root if ledger.open else None
            yield

    def _at_root(self, steps: Steps, relaxation: Relaxation, part: DenseIncumbent) -> Steps:
        """For a proof, keep the best leaf of the root as the steps go on."""
        for _ in itertools.chain(steps if self.options.root else (), [None]):
            if self.proof and self._root and relaxation.bound > self._root[0]:
                self._root = max(self._root, proving.leaf(relaxation, (), part.target))
            yield
