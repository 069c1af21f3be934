"""The file of a checkpoint, which is replaced whole. docs/proofs.md gives the format."""

import hashlib
import itertools
import json
import os
from typing import Any, NamedTuple

import numpy as np

from lopcut.app.output import FilePath, json_text, write_text
from lopcut.errors import InputError
from lopcut.saved import FORMAT_VERSION
from lopcut.tables.text import read_bytes
from lopmodels.presolve.reduction import Split
from lopmodels.search.events import SavedPart
from lopmodels.search.pool import Node
from lopmodels.search.proof_file import Mark, RootLeaf

KIND = "checkpoint"
CURE = "it is left as it is, so name another file, or delete it"


class SavedSolve(NamedTuple):
    problem: str  # the hash of the input
    model: str | None  # the digest of its integer model, in whose losses the bound is given
    is_matrix: bool  # whether that is one matrix, even if the input is a graph or two layers
    order: list[int]
    bound: int
    proof: Mark | None
    root_leaf: RootLeaf | None
    parts: dict[str, SavedPart]  # by the digests of their forms
    numbering: list[int] | None = None  # what release 0.2.0 saved in place of the splits


def _seal(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def save_checkpoint(path: FilePath, saved: SavedSolve) -> None:
    parts, searches = {}, {}
    for digest, part in saved.parts.items():
        order = None if part.order is None else part.order.tolist()
        parts[digest] = entry = {"order": order, "bound": part.bound}
        if part.split is not None:
            blocks = [block.tolist() for block in part.split.blocks]
            entry.update(reduction=part.reduction, blocks=blocks, cutoff=part.split.cutoff)
        if part.nodes is not None:
            nodes = [[node.bound, *itertools.chain(*node.path)] for node in part.nodes]
            searches[digest] = {"kind": part.tree, "order": order, "open": nodes}
    state = {"format_version": FORMAT_VERSION, "kind": KIND, **saved._asdict(), "parts": parts, "searches": searches}
    write_text(path, json_text(state | {"seal": _seal(state)}))


def load_checkpoint(path: FilePath) -> SavedSolve | None:
    """Return None if there is none yet. One that was changed could hide the optimum, so it is refused."""
    if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
        return None
    try:
        state = json.loads(read_bytes(path))
    except InputError:
        raise
    except (ValueError, RecursionError):
        state = None
    if not isinstance(state, dict) or state.get("kind") != KIND:
        raise InputError(f"{path}: this is no checkpoint, or it is cut off; {CURE}")
    if state.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path}: format_version {state.get('format_version')!r} is unknown; upgrade lopcut")
    if state.pop("seal", None) != _seal(state):
        raise InputError(f"{path}: the checkpoint is damaged; {CURE}")
    return SavedSolve(
        problem=state["problem"],
        model=state.get("model"),
        is_matrix=state.get("is_matrix", True),
        order=state["order"],
        bound=state["bound"],
        proof=None if state["proof"] is None else Mark(*state["proof"]),
        root_leaf=RootLeaf(*state["root_leaf"]) if state.get("root_leaf") else None,
        parts=_parts_of(state),
        numbering=state["numbering"],
    )


def _parts_of(state: dict[str, Any]) -> dict[str, SavedPart]:
    parts = {}
    for digest, entry in state.get("parts", {}).items():
        split = Split(list(map(np.array, entry["blocks"])), entry["cutoff"]) if "blocks" in entry else None
        order = None if entry["order"] is None else np.array(entry["order"])
        parts[digest] = SavedPart(order, entry["bound"], entry.get("reduction"), split)
    for digest, entry in state["searches"].items():
        nodes = [Node(bound, bound, tuple(zip(path[::2], path[1::2], strict=True))) for bound, *path in entry["open"]]
        parts[digest] = parts.get(digest, SavedPart())._replace(
            order=np.array(entry["order"]), tree=entry["kind"], nodes=nodes
        )
    return parts
