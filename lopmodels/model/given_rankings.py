"""Split the rankings that a Python caller gives into groups of tied items, or refuse what could mean two things."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

from lopcut.errors import InputError
from lopcut.labels import is_frame, is_gap
from lopmodels.model.ballots import grouped

Groups = list[list[Hashable]]


def ballots_of(rankings: Iterable[Iterable[Any]], has_counts: bool) -> list[Groups]:
    if is_frame(rankings):
        raise InputError(
            "a DataFrame may hold items or their ranks; pass it to lopmodels.read, or pass frame.to_numpy() if each "
            "row lists items from best to worst"
        )
    if isinstance(rankings, Mapping) and (not has_counts or any(isinstance(v, Iterable) for v in rankings.values())):
        raise InputError(
            "the rankings are a mapping; pass its values() if those are the rankings, or its keys() with "
            "counts=its values()"
        )
    given = list(map(_series_as_mapping, rankings))
    by_rank = _hold_ranks([ranking for ranking in given if isinstance(ranking, Mapping)])
    return [
        grouped(_numbers_in(ranking).items()) if by_rank and isinstance(ranking, Mapping) else _listed(ranking)
        for ranking in given
    ]


def _series_as_mapping(ranking: Any) -> Any:
    """A Series of floats under names, as pandas's `rank` returns, says something of each name."""
    is_series = hasattr(ranking, "to_dict") and hasattr(ranking, "dtype")
    return ranking.to_dict() if is_series and ranking.dtype.kind == "f" and ranking.index.dtype.kind == "O" else ranking


def _numbers_in(ranking: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {item: number for item, number in ranking.items() if not is_gap(number)}


def _hold_ranks(mappings: list[Mapping[Hashable, Any]]) -> bool:
    """Tell mappings from items to ranks from those whose keys run from best to worst. All are judged together."""
    if all(value is None or value is True for mapping in mappings for value in mapping.values()):
        return False
    lists, size = [list(_numbers_in(mapping).values()) for mapping in mappings], len(set().union(*mappings))
    numbers, steps = list(itertools.chain(*lists)), [step for own in lists for step in itertools.pairwise(own)]
    if all(isinstance(number, Real) for number in numbers):
        may_be_ranks = all(number >= 0 and 2 * number % 1 == 0 for number in numbers)  # a tie may share its mean rank
        may_be_ranks &= not any(isinstance(mapping, Counter) for mapping in mappings)
        fit_the_items = may_be_ranks and max(numbers, default=0) <= size
        were_sorted = len(set(map(tuple, mappings))) > len(set(map(frozenset, mappings)))
        if all(a > b for a, b in steps) and (were_sorted or not fit_the_items):
            return False  # scores, with the highest first
        if fit_the_items or (may_be_ranks and all(a <= b for a, b in steps)):
            return True
    raise InputError(
        f"rankings such as {dict(mappings[0])!r:.80} map items to what are not ranks; list the items from best to "
        "worst, or give scores to Problem.from_scores"
    )


def _listed(ranking: Iterable[Any]) -> Groups:
    if not isinstance(ranking, Iterable) or (isinstance(ranking, set | frozenset) and len(ranking) > 1):
        raise InputError(f"a ranking must be a list of items, not {ranking!r}")
    return list(filter(None, map(_group_of, ranking)))


def _group_of(entry: Any) -> list[Hashable]:
    if isinstance(entry, set | frozenset):
        entry = sorted(entry, key=str)
    return [item for item in (entry if isinstance(entry, list) else [entry]) if not is_gap(item)]
