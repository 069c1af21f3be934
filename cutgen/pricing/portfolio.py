"""Exact pricing by the best method for the problem: split it, then enumerate small parts and race on large ones."""

from cutgen import params
from cutgen.pricing import Priced, Request, enumeration, posiform, sphere, suffixes
from cutgen.pricing.tree import Turns, to_the_end


def _race(request: Request) -> Turns:
    points = len(request.weights)
    runners = [sphere.search(request), suffixes.search(request)] if points > params.ENUMERATED_POINTS else []
    if (
        points > params.ENUMERATED_POINTS and not request.exhaustive
    ):  # fixing by derivative skips cuts that are not the best
        runners.append(posiform.search(request))
    if points <= params.RACED_ENUMERATION_POINTS:
        runners.append(enumeration.search(request))
    while True:
        for runner in runners:
            try:
                next(runner)
            except StopIteration as ended:
                priced: Priced = ended.value
                return priced
            yield


def price(request: Request) -> Priced:
    return to_the_end(_race(request), request)
