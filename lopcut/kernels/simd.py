"""Explicit vectors for kernels, where numba's automatic vectoriser cannot help.

A `Lanes` holds LANES numbers of one type. It supports +, - and *, and for integers & and >>, with another `Lanes`.
LLVM maps it to the registers that the processor has. Loads and stores take a flat index, and check bounds only under
NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

Intrinsic = Callable[..., Any]
_intrinsic: Callable[[Intrinsic], Intrinsic] = intrinsic


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.is_float = isinstance(dtype, types.Float)
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def padded(size: int, block: int = LANES) -> int:
    """Round a size up to whole blocks."""
    return -(-size // block) * block


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if config.BOUNDSCHECK:
        for lane in (0, LANES - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(lane)), array.nitems)
    vector = context.get_value_type(Lanes(signature.args[0].dtype))
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


def _compare(builder: Any, kind: Lanes, relation: str, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if kind.is_float else builder.icmp_signed)(relation, left, right)


def _indices(values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), LANES), values)


@_intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """Read array.flat[index : index + LANES]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return Lanes(array.dtype)(array, index), emit


@_intrinsic
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write array.flat[index : index + LANES]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)

    return types.void(array, index, Lanes(array.dtype)), emit


@_intrinsic
def spread(_typing: Any, number: Any) -> Any:
    """Put one number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, _indices([0] * LANES))

    return Lanes(number)(number), emit


@_intrinsic
def where_greater(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` where left > right, else `otherwise`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(_compare(builder, left, ">", arguments[0], arguments[1]), arguments[2], arguments[3])

    return then(left, left, then, then), emit


@_intrinsic
def largest(_typing: Any, lanes: Any) -> Any:
    """Return the largest lane."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        best, shift = arguments[0], LANES // 2
        while shift:
            other = builder.shuffle_vector(best, best, _indices([lane ^ shift for lane in range(LANES)]))
            best, shift = builder.select(_compare(builder, lanes, ">", best, other), best, other), shift // 2
        return builder.extract_element(best, ir.IntType(32)(0))

    return lanes.dtype(lanes), emit


def _lanewise(operation: str) -> Intrinsic:
    @_intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            if operation in "<>":
                return builder.select(_compare(builder, left, operation, *arguments), *arguments)
            return getattr(builder, "f" * left.is_float + operation)(*arguments)

        return left(left, left), emit

    return apply


def _define_operator(python_operator: Intrinsic, apply: Intrinsic) -> None:
    def implement(left, right):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda left, right: apply(left, right)) if isinstance(left, Lanes) else None

    overload(python_operator)(implement)


maximum = _lanewise(">")
minimum = _lanewise("<")
_define_operator(operator.add, _lanewise("add"))
_define_operator(operator.sub, _lanewise("sub"))
_define_operator(operator.mul, _lanewise("mul"))
_define_operator(operator.and_, _lanewise("and_"))
_define_operator(operator.rshift, _lanewise("ashr"))
