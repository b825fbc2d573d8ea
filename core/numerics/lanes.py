"""Eight floats that a kernel computes on side by side, in the processor's vector registers.

There are eight on every processor: one with narrower registers takes several instructions for them. No result therefore
depends on the width of the registers. Inside a kernel, lanes take `+ - * /` with each other and with floats. Each
function's Python body says what its machine code does, and runs in its place where compiling is switched off.

A likelihood uses them by cutting its sample into eight stretches of days, one a lane. Its recursions are linear, so a
first pass from zero and `carried` give each stretch its true starting state.
"""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from core.numerics.arrays import Floats

LANES = 8
Lanes = Floats

F = TypeVar("F", bound=Callable[..., object])

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PLACE = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES, _FLOAT, _INDEX, _ARRAY = _LanesType(), types.float64, types.int64, types.float64[::1]


def _declare(function: Any, emit: Callable[..., Any], result: Any, *signatures: tuple[Any, ...]) -> None:
    """Have kernels compile `function` as `emit(builder, *arguments)`, in which an array is its data's address."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data if kind == _ARRAY else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return emit(builder, *arguments)

    def typer(*kinds: Any) -> Any:
        plain = tuple(map(types.unliteral, kinds))
        return result(*plain) if plain in signatures else None

    typers = {1: lambda a: typer(a), 2: lambda a, b: typer(a, b), 3: lambda a, b, c: typer(a, b, c)}
    type_callable(function)(lambda _: typers[len(signatures[0])])
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _compiled_as(emit: Callable[..., Any], result: Any, *arguments: Any) -> Callable[[F], F]:
    def declare(function: F) -> F:
        _declare(function, emit, result, arguments)
        return function

    return declare


def _vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _PLACE(lane))
    return vector


def _floats(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, _PLACE(lane)) for lane in range(LANES)]


def _spread(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else _vector(builder, [value] * LANES)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(_spread(builder, a), _spread(builder, b))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _pairs = (_LANES, _LANES), (_LANES, _FLOAT), (_FLOAT, _LANES)
    _declare(getattr(operator, _name), _arithmetic(_instruction), _LANES, *_pairs)


@_compiled_as(_spread, _LANES, _FLOAT)
def spread(value: float) -> Lanes:
    """`value` in every lane."""
    return np.full(LANES, value)


@_compiled_as(lambda builder, a, b: _vector(builder, [a] * (LANES - 1) + [b]), _LANES, _FLOAT, _FLOAT)
def ending_in(value: float, last: float) -> Lanes:
    """`value` in every lane but the last."""
    return np.append(np.full(LANES - 1, value), last)


def _load(builder: Any, data: Any, first: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer()), align=8)


@_compiled_as(_load, _LANES, _ARRAY, _INDEX)
def load(values: Floats, first: int) -> Lanes:
    """Eight `values`, from `first` on. They must be contiguous, and no bound is checked."""
    return values[first : first + LANES]


def _root(builder: Any, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), [vector])


@_compiled_as(_root, _LANES, _LANES)
def root(lanes: Lanes) -> Lanes:
    """The square root of each lane."""
    return np.sqrt(lanes)


def _where_negative(builder: Any, test: Any, value: Any) -> Any:
    zero = ir.Constant(_VECTOR, None)
    return builder.select(builder.fcmp_ordered("<", test, zero), value, zero)


@_compiled_as(_where_negative, _LANES, _LANES, _LANES)
def where_negative(test: Lanes, value: Lanes) -> Lanes:
    """`value` in the lanes in which `test` is below zero, and zero in the others."""
    return np.where(test < 0, value, 0.0)


@_compiled_as(lambda builder, vector: reduce(builder.fadd, _floats(builder, vector)), _FLOAT, _LANES)
def total(lanes: Lanes) -> float:
    """The sum of the lanes, from the first to the last."""
    return float(sum(lanes))


def _total_log(builder: Any, vector: Any) -> Any:
    log = builder.module.declare_intrinsic("llvm.log", [ir.DoubleType()])
    return reduce(builder.fadd, [builder.call(log, [value]) for value in _floats(builder, vector)])


@_compiled_as(_total_log, _FLOAT, _LANES)
def total_log(lanes: Lanes) -> float:
    """The sum of the lanes' logarithms."""
    return float(sum(np.log(lanes)))


def _carried(builder: Any, first: Any, decay: Any, gains: Any) -> Any:
    states = [first]
    for gain in _floats(builder, gains)[:-1]:
        states.append(builder.fadd(builder.fmul(decay, states[-1]), gain))
    return _vector(builder, states)


@_compiled_as(_carried, _LANES, _FLOAT, _FLOAT, _LANES)
def carried(first: float, decay: float, gains: Lanes) -> Lanes:
    """`first`, and in each further lane `decay` times the lane before plus that lane's gain."""
    return np.array(list(accumulate(gains[:-1], lambda state, gain: decay * state + gain, initial=first)))
