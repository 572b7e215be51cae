"""Eight numbers at once, for kernels on small dense matrices.

The compiler turns long loops into vector code by itself, but on rows of a few dozen numbers it
spends most of the time setting them up. Such matrices are padded to whole multiples of `LANES` and
worked on through these functions, which become single instructions wherever the processor has
them. Each function's Python body says what its compiled form does.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from h2grid.solver.programme.arrays import Floats

LANES = 8


@register_jitable
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@register_jitable
def empty(rows: int, width: int) -> Floats:
    """A matrix whose rows start on cache lines, if `width` is padded."""
    memory = np.empty(rows * width + LANES)
    first = -(np.int64(memory.ctypes.data) // 8) % LANES
    return memory[first : first + rows * width].reshape(rows, width)


@register_jitable
def zeros(rows: int, width: int) -> Floats:
    matrix = empty(rows, width)
    matrix[:] = 0.0
    return matrix


def load(matrix: Floats, row: int, column: int) -> Floats:
    return matrix[row, column : column + LANES].copy()


def store(matrix: Floats, row: int, column: int, values: Floats) -> None:
    matrix[row, column : column + LANES] = values


def prefetch(matrix: Floats, row: int, column: int) -> None:
    """Ask for what `load` will soon read. It changes no result."""


def spread(number: float) -> Floats:
    return np.full(LANES, number)


def total(values: Floats) -> float:
    return values.sum()


def above(values: Floats, least: float) -> Floats:
    """The values whose magnitude is above `least`, and zero for the others."""
    return np.where(np.abs(values) > least, values, 0.0)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
_MATRIX = types.Array(types.float64, 2, "C")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FAST = ("fast",)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, _VECTOR)


def _compiled(function: Callable, result: types.Type, *arguments: Any) -> Callable:
    """Register what follows as the code of `function` for arguments of these types."""

    def accepts(given: types.Type, wanted: Any) -> bool:
        return isinstance(given, wanted) if isinstance(wanted, type) else given == wanted

    def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:
        given = (first, second, third, fourth)
        return result if all(map(accepts, given, arguments)) else None

    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *arguments)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(_MATRIX)(context, builder, arguments[0])
    place = [context.cast(builder, arguments[n], signature.args[n], types.intp) for n in (1, 2)]
    first = cgutils.get_item_pointer(context, builder, _MATRIX, matrix, place)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, arguments, fastmath=_FAST)


@_compiled(load, _LANES, _MATRIX, types.Integer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@_compiled(store, types.none, _MATRIX, types.Integer, types.Integer, _LANES)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@_compiled(prefetch, types.none, _MATRIX, types.Integer, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    for_reading, into_second_cache, of_data = map(cgutils.int32_t, (0, 2, 1))
    kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, for_reading, into_second_cache, of_data])
    return context.get_dummy_value()


@_compiled(spread, _LANES, types.float64)
def _spread_number(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _spread(builder, arguments[0])


@_compiled(total, types.float64, _LANES)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    number = ir.DoubleType()
    return _llvm(builder, "vector.reduce.fadd", number, number(-0.0), arguments[0])


@_compiled(above, _LANES, _LANES, types.float64)
def _above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, least = arguments
    magnitude = _llvm(builder, "fabs", _VECTOR, values)
    is_above = builder.fcmp_ordered(">", magnitude, _spread(builder, least))
    return builder.select(is_above, values, _VECTOR(None))


def _arithmetic(instruction: str, *operators: Callable) -> None:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FAST)

    for function in operators:
        _compiled(function, _LANES, _LANES, _LANES)(code)


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul)
