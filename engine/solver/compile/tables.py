"""Records with *tables*: fields that hold the address of an array of any length, and that compiled code indexes."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.datamodel.models import PrimitiveModel, RecordModel
from numba.extending import lower_builtin, register_model, type_callable


class TableType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"table({item})")


class RecordWithTables(types.Record):
    def __init__(self, plain: np.dtype, tables: Mapping[str, Any]) -> None:
        """`tables` gives the dtype of the items for some of its fields."""
        self._plain = plain
        record: Any = from_dtype(plain)
        kinds = {name: TableType(from_dtype(np.dtype(item))) for name, item in tables.items()}
        fields: Any = [
            (name, {"type": kinds.get(name, one.type), "offset": one.offset}) for name, one in record.fields.items()
        ]
        super().__init__(fields, record.size, record.aligned)

    @property
    def dtype(self) -> np.dtype:
        return self._plain


register_model(TableType)(lambda manager, kind: PrimitiveModel(manager, kind, ir.IntType(64)))
register_model(RecordWithTables)(RecordModel)
type_callable(operator.getitem)(lambda _: lambda table, index: table.item if isinstance(table, TableType) else None)


@lower_builtin(operator.getitem, TableType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, index_type = signature.args
    first = builder.inttoptr(arguments[0], context.get_data_type(table.item).as_pointer())
    index = context.cast(builder, arguments[1], index_type, types.int64)
    return context.unpack_value(builder, table.item, builder.gep(first, [index]))
