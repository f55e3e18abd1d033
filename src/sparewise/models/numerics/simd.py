"""Four numbers in one register, for kernels whose inner loop is over a few sites.

The compiler vectorises long loops by itself, but spends more on starting a loop of twenty than on running it.
Lanes take +, − and ×. They exist only inside kernels, and nothing checks their indices.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba.extending
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types

# An intrinsic is called without its first parameter, which no annotation can say.
extending: Any = numba.extending
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

WIDTH = 4
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


lanes = LanesType()
extending.register_model(LanesType)(lambda manager, kind: extending.models.PrimitiveModel(manager, kind, VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The four numbers of a contiguous array from this flat index on."""
    return lanes(array, types.intp), lambda *call: call[1].load(_address(*call), align=8, typ=VECTOR)


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    def build(*call: Any) -> None:
        call[1].store(call[3][2], _address(*call), align=8)

    return types.void(array, types.intp, lanes), build


@intrinsic
def each(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = VECTOR(None)
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return lanes(types.float64), build


@intrinsic
def if_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return lanes(lanes, lanes, lanes, lanes), build


@intrinsic
def total(_: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(WIDTH))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(lanes), build


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    extending.type_callable(operation)(lambda _: lambda left, right: lanes if left == right == lanes else None)
    extending.lower_builtin(operation, LanesType, LanesType)(
        lambda *call: getattr(call[1], instruction)(*call[3], flags=["contract"])
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
