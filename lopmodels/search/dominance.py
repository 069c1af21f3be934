"""Tests that an optimal order cannot begin with a given section (Charon and Hudry, section 4.6).

Each looks only at moves that involve the section's last item, as the others were tried on shorter sections. With
`sign` = -1 they test an ending section, listed from the last place backwards.
"""

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline

KEPT, STRICTLY_WORSE, TIED_AND_LATER = range(3)


@jit_inline
def fails_ham(net: Ints, section: Array, length: int, sign: int) -> bool:
    """Tell whether swapping the last two items gains."""
    return bool(length > 1 and sign * net[section[length - 1], section[length - 2]] > 0)


@jit_inline
def fails_os_moves(net: Ints, section: Array, length: int, sign: int, scores: Ints) -> bool:
    """Tell whether moving a final interval behind all unplaced items gains.

    scores[a] is the net weight from a to the unplaced items, with the section's last item still among them.
    """
    newest = section[length - 1]
    kept = 0
    for place in range(length - 1, -1, -1):
        kept += sign * (scores[section[place]] - net[section[place], newest])
        if kept < 0:
            return True
    return False


@jit
def try_s_moves(net: Ints, section: Array, length: int, sign: int, strict: bool, lex: bool, column: Ints) -> int:
    """Try to swap a final interval with the interval before it, and return the verdict.

    `strict` rejects a section when a swap gains. `lex` rejects it when a swap ties and is lexicographically smaller.
    """
    for place in range(length):
        column[place] = 0
    for split in range(length - 1, 0, -1):
        row = net[section[split]]
        gain = 0
        for start in range(split - 1, -1, -1):
            column[start] += sign * row[section[start]]
            gain += column[start]
            if strict and gain > 0:
                return STRICTLY_WORSE
            if lex and gain == 0 and section[split] < section[start]:
                return TIED_AND_LATER
    return KEPT
