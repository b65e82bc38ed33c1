"""All that relies on more than numba's public interface. If this fails to import, `compiling` does without it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.cpu import CPUTargetOptions
from numba.extending import NativeValue, intrinsic, register_model, unbox
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel

_MEMBERS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")  # in the order of NumPy's bitgen_t
_FOR_READING, _INTO_ALL_CACHES, _AS_DATA = 0, 3, 1


def _known(**options: bool) -> dict[str, bool]:
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Reference counting would dominate calls that pass tuples of arrays, and unused entry points slow compiling.
OPTIONS, INNER_OPTIONS = _known(_nrt=False, no_cfunc_wrapper=True), _known(no_cpython_wrapper=True)


class BorrowedGenerator(types.NumPyRandomGeneratorType):
    """Numba's generator in all but the way it is passed in.

    Numba takes a reference to a generator argument, and leaves its release to the reference counting that kernels do
    without. Every generator would live for ever. The caller holds one throughout the call, so a kernel only borrows it.
    """


_BORROWED_GENERATOR = BorrowedGenerator("borrowed generator")
register_model(BorrowedGenerator)(NumPyRandomGeneratorTypeModel)


@unbox(BorrowedGenerator)
def _borrow(kind: Any, generator: Any, c: Any) -> NativeValue:
    """Read the bit generator's capsule, which is NumPy's interface for compiled code."""
    builder, python, word = c.builder, c.pyapi, c.context.get_value_type(types.uintp)
    bit_generator = python.object_getattr_string(generator, "bit_generator")
    capsule = python.object_getattr_string(bit_generator, "capsule")
    opening = ir.FunctionType(word.as_pointer(), [python.pyobj, python.cstring])
    open_capsule = cgutils.get_or_insert_function(builder.module, opening, "PyCapsule_GetPointer")
    members = builder.call(open_capsule, [capsule, c.context.insert_const_string(builder.module, "BitGenerator")])
    python.decref(capsule)
    python.decref(bit_generator)

    bits = c.context.make_helper(builder, types.NumPyRandomBitGeneratorType("bit_generator"))
    for position, name in enumerate(_MEMBERS):
        setattr(bits, name, builder.load(builder.gep(members, [word(position)])))
    borrowed = c.context.make_helper(builder, kind)
    borrowed.bit_generator = bits._getvalue()
    return NativeValue(borrowed._getvalue())


class _MendingCache(FunctionCache):
    """A damaged file is compiled again and replaced, and a disk that takes nothing is done without."""

    def load_overload(self, *arguments: Any) -> Any:
        # The usual way first loads the whole compiler, whose runtime only code that counts references needs.
        quick = getattr(super(), "_load_overload", None) if "_nrt" in OPTIONS else None
        try:
            return (quick or super().load_overload)(*arguments)
        except Exception:  # unpickling damaged bytes can raise almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # it reads the index too
            super().save_overload(*arguments)


def adapt(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a compiled function borrowed generators and a cache that mends itself."""
    compile_once(dispatcher)
    if isinstance(getattr(dispatcher, "_cache", None), FunctionCache):
        dispatcher._cache = _MendingCache(function)
    if type_of := getattr(dispatcher, "typeof_pyval", None):
        dispatcher.typeof_pyval = lambda value: (
            _BORROWED_GENERATOR if isinstance(value, np.random.Generator) else type_of(value)
        )


def compile_once(dispatcher: Any) -> None:
    """Numba would compile a kernel again for each constant, and each width of integer, that another passes it."""

    def widened(kind: types.Type) -> types.Type:
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)

    if template_for := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(widened, kinds)), named)


@intrinsic
def prefetch(typing_context: Any, array_type: Any, index_type: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(array_type)(context, builder, arguments[0])
        address = builder.bitcast(builder.gep(array.data, [arguments[1]]), cgutils.voidptr_t)
        form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        options = [cgutils.int32_t(option) for option in (_FOR_READING, _INTO_ALL_CACHES, _AS_DATA)]
        builder.call(cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0"), [address, *options])

    return types.void(array_type, types.intp), emit
