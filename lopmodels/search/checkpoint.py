"""Save what the engine knows of each form, and give it back to a later run.

A form is known by its digest, so what was saved of it holds wherever that form turns up again. Reductions depend on
their form alone, or else their split is saved too. So a resumed solve comes to the same forms.
"""

import functools
from typing import NamedTuple

import numpy as np

from lopcut.app.output import FilePath
from lopcut.arrays import Array
from lopcut.errors import InputError
from lopcut.limits import MAX_DENSE_ITEMS
from lopcut.run import Run
from lopmodels import params
from lopmodels.model.components import strong_components
from lopmodels.model.form import Form, fingerprint
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.instance import Instance, paired
from lopmodels.model.integer_model import IntegerModel
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.components import Components
from lopmodels.presolve.numbering import FreeNumbering, ProofNumbering
from lopmodels.presolve.propagation import Infeasible, propagated
from lopmodels.presolve.reduction import Split
from lopmodels.search.checkpoint_file import CURE, SavedSolve, load_checkpoint, save_checkpoint
from lopmodels.search.events import EventHandler, SavedPart
from lopmodels.search.pool import NodePool
from lopmodels.search.proof import ProofWriter

# Up to this size, a graph or two layers hash as their matrix, and so resume in either form.
HASHED_MATRIX_ITEMS = 2_000


class Branching(NamedTuple):
    tree: str
    pool: NodePool


class Checkpoint(EventHandler):
    """`saved` is what an earlier run left. Call `begin` once the model is built."""

    def __init__(self, path: FilePath, instance: Instance, with_proof: bool) -> None:
        self.path, self._instance, self.saved = path, instance, load_checkpoint(path)
        if self.saved is None:
            return
        fits_a_matrix = instance.size <= MAX_DENSE_ITEMS
        if self.saved.problem != self._problem and not (fits_a_matrix and self.saved.problem == self._matrix_hash()):
            raise InputError(f"{path}: this is the checkpoint of another problem, or of other constraints; {CURE}")
        if (self.saved.proof is not None) != with_proof:
            had = "no proof" if with_proof else "a proof"
            raise InputError(f"{path}: its search writes {had}; go on as it began, or name another file")

    def _matrix_hash(self) -> str:
        return fingerprint(self._instance.matrix, *self._instance.rows())

    @functools.cached_property
    def _problem(self) -> str:
        instance = self._instance
        if instance.size > HASHED_MATRIX_ITEMS and instance.given_arcs is not None:
            return fingerprint(np.array(instance.size), *paired(instance.given_arcs), *instance.rows())
        if instance.size > HASHED_MATRIX_ITEMS and instance.layers is not None:
            return fingerprint(*instance.layers, *instance.rows())
        return self._matrix_hash()

    def begin(
        self, model: IntegerModel[Form], best: Incumbent[Form], proof: ProofWriter | None, run: Run
    ) -> dict[str, SavedPart]:
        """Give the incumbent what was saved of the whole, and return what was saved of the parts."""
        self._model, self._best, self._proof, self._run, self._due = model, best, proof, run, 0.0
        self._parts: dict[str, SavedPart] = {}
        self._entered: dict[Incumbent[Form], Branching | None] = {}
        if (saved := self.saved) is not None:
            best.offer(np.array(saved.order))
            if proof is not None:
                proof.resume(saved.root_leaf, is_whole=any(part.nodes == [] for part in saved.parts.values()))
            elif _shares_losses(saved, model):
                best.prove(saved.bound)
            self._parts = saved.parts | _split_by_numbering(saved, model.form)
        return dict(self._parts)

    def entered(self, best: Incumbent[Form]) -> None:
        self._entered[best] = None

    def split(self, best: Incumbent[Form], reduction: str, split: Split) -> None:
        self._update(best, reduction=reduction, split=split)

    def branched(self, best: Incumbent[Form], tree: str, pool: NodePool) -> None:
        self._entered[best] = Branching(tree, pool)

    def left(self, best: Incumbent[Form]) -> None:
        self._record(best, self._entered.pop(best))

    def _update(self, best: Incumbent[Form], **fields: object) -> None:
        digest = best.form.digest
        self._parts[digest] = self._parts.get(digest, SavedPart())._replace(**fields)  # type: ignore[arg-type]

    def _record(self, best: Incumbent[Form], branching: Branching | None) -> None:
        """Equal forms share one entry, whose nodes and bound hold only beside an order that is as good as theirs."""
        known, order, lower = self._parts.get(best.form.digest, SavedPart()), best.order, best.lower
        if known.order is not None and best.form.penalised_loss(known.order) < best.loss:
            order = known.order
        self._update(best, order=order, bound=max(lower, known.bound))
        if branching is not None:  # they may differ in their trees too, and a path means nothing in another
            nodes = [node._replace(start=None) for node in branching.pool.nodes()]
            self._update(best, tree=branching.tree, nodes=nodes)

    def stepped(self) -> None:
        if self._run.elapsed >= self._due:
            self.ended()

    def save_better(self, order: Array) -> None:
        """Save an order that was found after the search, if it is better than the search's own."""
        if self._best.form.penalised_loss(order) < self._best.loss:
            self._best.offer(order)
            self.ended()

    def ended(self) -> None:
        began, best = self._run.elapsed, self._best
        for part, branching in self._entered.items():
            self._record(part, branching)
        if (proof := self._proof) is not None:
            proof.file.sync()
        saved = SavedSolve(
            problem=self._problem,
            model=self._model.digest,
            is_matrix=isinstance(best.form, MatrixForm),
            order=best.order.tolist(),
            bound=best.lower,
            proof=proof.file.mark if proof else None,
            root_leaf=proof.root_leaf if proof else None,
            parts=self._parts,
        )
        save_checkpoint(self.path, saved)
        self._due = self._run.elapsed + max(params.SAVING_SECONDS, params.SAVING_MULTIPLE * (self._run.elapsed - began))


def _shares_losses(saved: SavedSolve, model: IntegerModel[Form]) -> bool:
    """A precedence and its row are the same problem, but as a heavy weight it gives each order another loss."""
    if saved.model is not None:
        return saved.model == model.digest
    # Release 0.2.0 did not save which it was.
    rows = model.form.rows
    return model.heavy is None and not (model.form.has_rows and (np.diff(rows.starts) == 1).all())


def _split_by_numbering(saved: SavedSolve, form: Form) -> dict[str, SavedPart]:
    """Find the one split that release 0.2.0 made of its numbering, so that its searches are met again."""
    if saved.numbering is None or not isinstance(form, MatrixForm):
        return {}
    numbering = np.array(saved.numbering)
    reduction, blocks = ProofNumbering.__name__ if saved.proof else FreeNumbering.__name__, [numbering]
    if form.has_rows and not saved.proof:
        try:
            form = propagated(form).form
        except Infeasible:
            return {}
    if len(numbering) != form.size:
        return {}
    if not (form.has_rows or saved.proof or form.part(numbering).digest in saved.parts):
        reduction, blocks = Components.__name__, strong_components(form.net > 0, numbering)
    return {form.digest: saved.parts.get(form.digest, SavedPart())._replace(reduction=reduction, split=Split(blocks))}
