"""What a public class offers."""

import inspect

from lopcut.results import BaseResult


def members_of(cls):
    """Return the names that a class defines or annotates. A result also has those of its bases."""
    owners = cls.__mro__ if issubclass(cls, BaseResult) else [cls]
    return {name for owner in owners for name in (*vars(owner), *inspect.get_annotations(owner))}
