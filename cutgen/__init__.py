"""Column generation over cuts. This package knows linear programs and max-cut, and nothing of files or labels."""

from cutgen.pricing import Priced

__all__ = ["Priced"]
