"""What the root asks of a bound."""

from abc import ABC, abstractmethod

from lopcut.arrays import Array


class Relaxation(ABC):
    work = 0  # done so far

    @property
    @abstractmethod
    def bound(self) -> int:
        """No order that meets the rows and obeys the fixed pairs loses less."""

    @abstractmethod
    def ascend(self, target: int, cycles: int, error_multiple: float) -> bool:
        """Raise the bound towards a target, for some cycles or a slice of work. Return whether that looks hopeless.

        It does once this multiple of the estimated error would not reach the target.
        """

    def rounded(self) -> Array | None:
        """Return an order near the relaxed solution, if there is such a solution."""
        return None

    def separate(self, work: int) -> int:
        """Drop the idle cuts, add violated ones for about this much work, and return their number."""
        return 0

    def tighten(self, target: int) -> bool:
        """Fix all pairs that every order with a loss under the target has. Return false if no such order is left."""
        return True
