"""Exact pricing by the best method for the problem: split it, then enumerate small parts and race on large ones."""

from cutgen.pricing import Priced, Request, enumeration, posiform, sphere, suffixes
from cutgen.pricing.tree import Turns, to_the_end

# Enumeration takes well under a second up to the first size. It joins the race up to the second.
SMALL, ENUMERABLE = 27, 44


def _race(request: Request) -> Turns:
    points = len(request.weights)
    runners = [sphere.search(request), suffixes.search(request)] if points > SMALL else []
    if points > SMALL and not request.exhaustive:  # fixing by derivative skips cuts that are not the best
        runners.append(posiform.search(request))
    if points <= ENUMERABLE:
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
