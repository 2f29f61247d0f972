"""A vector of 32 floats for numba kernels. LLVM lowers it to the processor's widest registers.

numba's own vectoriser will not keep a running sum in registers across a loop, which is most of
the cost of a Gaussian or of a network's layer.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
CACHE_LINE_FLOATS = 16

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


_lanes = _LanesType()


def aligned(*shape: int) -> np.ndarray:
    """An empty float32 array that starts a cache line."""
    size = math.prod(shape)
    space = np.empty(size + CACHE_LINE_FLOATS, np.float32)
    skip = -(space.ctypes.data // space.itemsize) % CACHE_LINE_FLOATS
    return space[skip : skip + size].reshape(shape)


def _floats(value: float) -> Any:
    return ir.Constant(_FLOATS, [value] * LANES)


def _ints(value: int) -> Any:
    return ir.Constant(_INTS, [value] * LANES)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


def _fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.fmuladd.v{LANES}f32"
    )
    return builder.call(function, [a, b, c])


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    total = _floats(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = _fma(builder, total, x, _floats(coefficient))
    return total


def _exp(builder: Any, x: Any) -> Any:
    """For x <= 0: 2**whole by its bit pattern, times a Taylor series for the rest."""
    power = builder.fmul(_maximum(builder, x, _floats(-40.0)), _floats(1 / math.log(2)))
    whole = builder.fptosi(builder.fsub(power, _floats(0.5)), _INTS)
    rest = builder.fsub(power, builder.sitofp(whole, _FLOATS))
    series = _polynomial(builder, rest, [math.log(2) ** n / math.factorial(n) for n in range(6)])
    bits = builder.shl(builder.add(whole, _ints(_EXPONENT_BIAS)), _ints(_MANTISSA_BITS))
    return builder.fmul(series, builder.bitcast(bits, _FLOATS))


def _log(builder: Any, x: Any) -> Any:
    """For x > 0: the exponent from the bit pattern, plus an artanh series for the mantissa."""
    bits = builder.bitcast(x, _INTS)
    whole = builder.sub(builder.lshr(bits, _ints(_MANTISSA_BITS)), _ints(_EXPONENT_BIAS))
    mantissa = builder.bitcast(
        builder.sub(bits, builder.shl(whole, _ints(_MANTISSA_BITS))), _FLOATS
    )
    z = builder.fdiv(builder.fsub(mantissa, _floats(1.0)), builder.fadd(mantissa, _floats(1.0)))
    series = _polynomial(builder, builder.fmul(z, z), [2 / n for n in range(1, 10, 2)])
    octaves = builder.fmul(builder.sitofp(whole, _FLOATS), _floats(math.log(2)))
    return _fma(builder, series, z, octaves)


def _silu(builder: Any, x: Any) -> Any:
    """x / (1 + exp(-x)), in a form that asks for no exp above 1."""
    size = _maximum(builder, x, builder.fneg(x))
    small = _exp(builder, builder.fneg(size))
    dip = builder.fdiv(builder.fmul(size, small), builder.fadd(small, _floats(1.0)))
    return builder.fsub(_maximum(builder, x, _floats(0.0)), dip)


def _gelu(builder: Any, x: Any) -> Any:
    """x Φ(x), with Φ as the logistic function of a cubic. It is off by less than 0.0005."""
    size = _maximum(builder, x, builder.fneg(x))
    slope = _fma(builder, builder.fmul(x, x), _floats(-0.0713548), _floats(-1.5957691))
    small = _exp(builder, builder.fmul(size, slope))
    dip = builder.fdiv(builder.fmul(size, small), builder.fadd(small, _floats(1.0)))
    return builder.fsub(_maximum(builder, x, _floats(0.0)), dip)


def _lanewise(emit: Callable[..., Any], arity: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *arguments)

    typed = _lanes(*[_lanes] * arity), generate
    by_arity = [lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed]
    return intrinsic(by_arity[arity - 1])


add = _lanewise(lambda builder, a, b: builder.fadd(a, b), 2)
subtract = _lanewise(lambda builder, a, b: builder.fsub(a, b), 2)
multiply = _lanewise(lambda builder, a, b: builder.fmul(a, b), 2)
maximum = _lanewise(_maximum, 2)
multiply_add = _lanewise(_fma, 3)
exp = _lanewise(_exp, 1)
log = _lanewise(_log, 1)
silu = _lanewise(_silu, 1)
gelu = _lanewise(_gelu, 1)


def _broadcast(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_floats(0.0), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _ints(0))

    return _lanes(types.float32), generate


def _load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=4)

    return _lanes(array, types.intp), generate


def _store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=4)

    return types.void(array, types.intp, _lanes), generate


def _gather(typing_context: Any, array: Any, indices: Any, shift: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        places = context.make_array(indices)(context, builder, arguments[1]).data
        shifted, lanes = builder.gep(data, [arguments[2]]), _floats(0.0)
        # One by one: the processors' own gathers are no faster, and some are far slower.
        for lane in map(ir.IntType(32), range(LANES)):
            value = builder.load(builder.gep(shifted, [builder.load(builder.gep(places, [lane]))]))
            lanes = builder.insert_element(lanes, value, lane)
        return lanes

    return _lanes(array, indices, types.intp), generate


def _add_pair_products(
    typing_context: Any, sums: Any, inputs: Any, at: Any, weights: Any, start: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halves, wholes = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
        data = context.make_array(inputs)(context, builder, arguments[1]).data
        pair = builder.load(builder.gep(data, [arguments[2]]))
        first = builder.insert_element(_ints(0), pair, ir.IntType(32)(0))
        pairs = builder.shuffle_vector(first, first, _ints(0))
        others = builder.load(_address(context, builder, weights, *arguments[3:]), align=4)
        # LLVM knows this pattern as one instruction, such as x86's pmaddwd.
        wide = (builder.sext(builder.bitcast(each, halves), wholes) for each in (pairs, others))
        products = builder.mul(*wide)
        even, odd = (
            builder.shuffle_vector(products, products, _INTS(list(range(side, 2 * LANES, 2))))
            for side in (0, 1)
        )
        total = builder.add(builder.bitcast(arguments[0], _INTS), builder.add(even, odd))
        return builder.bitcast(total, _FLOATS)

    return _lanes(_lanes, inputs, types.intp, weights, types.intp), generate


# Lanes may hold the bits of int32 sums, and an int32 array two int16 in each place. Each sum gains
# the products of the pair `inputs[at]` with its own pair, from `weights[start:]`.
add_pair_products: Any = intrinsic(_add_pair_products)
sums_as_floats = _lanewise(lambda builder, a: builder.sitofp(builder.bitcast(a, _INTS), _FLOATS), 1)

# load and store take a flat index into a C-contiguous float32 array.
broadcast: Any = intrinsic(_broadcast)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
gather: Any = intrinsic(_gather)  # at each of LANES flat indices plus a shift
