"""Handing many tables to a kernel as one pointer.

Numba passes a tuple of arrays by value, at seven words an array, which costs more than most kernels do and makes them
slow to compile. Here a kernel gets the address of a list of addresses, and `state.ops[op].start` is two loads.
"""

# Numba's interface for extensions has no annotations.
# mypy: disable-error-code="import-untyped, no-untyped-call, untyped-decorator, override"

import operator
from collections.abc import Mapping
from typing import Any, ClassVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, models, register_model, unbox
from numpy.typing import NDArray

_BYTES = ir.IntType(8).as_pointer()


class _Rows(types.Type):
    """A table of records. Its indexes are not checked, and may not be negative."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Rows{record._code}")


class _Tables(types.Type):
    def __init__(self, name: str, members: Mapping[str, Any]) -> None:
        self.members = dict(members)
        super().__init__(name)


register_model(_Rows)(models.OpaqueModel)
register_model(_Tables)(models.OpaqueModel)


class Memory:
    """Named arrays. In a kernel, one with no dimensions is its single record."""

    _numba_type_: ClassVar[Any] = None

    def __init__(self, **tables: NDArray[Any]) -> None:
        for name, table in tables.items():
            setattr(self, name, table)
        self._addresses = np.array([table.ctypes.data for table in tables.values()], dtype=np.uintp)
        self.address = self._addresses.ctypes.data
        if self._numba_type_ is None:
            members = {name: _member(table) for name, table in tables.items()}
            type(self)._numba_type_ = _Tables(type(self).__name__, members)


def _member(table: NDArray[Any]) -> Any:
    item = numba.from_dtype(table.dtype)
    return item if not table.ndim else _Rows(item) if table.dtype.names else types.CPointer(item)


@unbox(_Tables)
def _unbox(kind: Any, memory: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(memory, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(address)


@infer_getattr
class _Members(AttributeTemplate):
    key = _Tables

    def generic_resolve(self, tables: _Tables, name: str) -> Any:
        return tables.members.get(name)


@lower_getattr_generic(_Tables)
def _table(context: Any, builder: Any, tables: _Tables, value: Any, name: str) -> Any:
    place = ir.Constant(ir.IntType(32), list(tables.members).index(name))
    address = builder.load(builder.gep(builder.bitcast(value, _BYTES.as_pointer()), [place]))
    # The addresses never change, so they need not be read again after every store.
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.bitcast(address, context.get_value_type(tables.members[name]))


@infer_global(operator.getitem)
class _Row(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        rows, index = args
        return rows.record(rows, types.intp) if isinstance(rows, _Rows) and isinstance(index, types.Integer) else None


@lower_builtin(operator.getitem, _Rows, types.Integer)
def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    record = signature.return_type
    return builder.gep(builder.bitcast(args[0], context.get_value_type(record)), [args[1]], inbounds=True)
