"""Puts parsed files together as one DataFrame, with the table's column types and our own columns."""

from collections.abc import Mapping, Sequence
from functools import reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType, StringType, StructType

from lakehouse.loading import columns
from lakehouse.loading.files import values
from lakehouse.loading.files.landed import ORIGIN
from lakehouse.loading.files.parsing import Field, Parsed
from lakehouse.loading.files.records import once
from lakehouse.manifest import Files
from lakehouse.sql import literal

_NULL = "CAST(NULL AS STRING)"


def to_rows(groups: Sequence[Parsed], types: Mapping[str, DataType], files: Files) -> DataFrame:
    """Conversions are long expressions, so they are made once, after the union, rather than for each group."""
    # Until the end, a column goes by its position: no name from a file meets one of ours.
    numbered = list(enumerate(types.items()))
    converted = {
        index: (name, kind)
        for index, (name, kind) in numbered
        if any(_value_or_text(group.fields.get(name), kind)[1] != _NULL for group in groups)
    }

    def align(group: Parsed) -> DataFrame:
        selected = []
        for index, (name, kind) in numbered:
            found = group.fields.get(name)
            value, text = _value_or_text(found, kind)
            selected.append(F.expr(value).cast(kind).alias(f"value{index}"))
            if index in converted:
                is_number = found.is_number if found and values.asks_if_number(kind, files) else "false"
                selected += [F.expr(f"{text} AS text{index}"), F.expr(f"{is_number} AS is_number{index}")]
        findings = {
            columns.TEXT: group.text,
            columns.UNREADABLE: group.unreadable,
            columns.GUESSED: "false" if files.encoding else group.guessed,
            "dot_may_group": str(group.dot_may_group),
        }
        return group.rows.select(*selected, *ORIGIN, "row", *(F.expr(f"{v} AS {n}") for n, v in findings.items()))

    rows = reduce(lambda some, more: some.union(more), map(align, groups))
    results, misfits = {}, [_NULL]
    for index, (name, kind) in converted.items():
        conversion = values.convert(f"text{index}", kind, files, f"is_number{index}", "dot_may_group")
        results[f"converted{index}"] = conversion.value
        complaint = f"concat({literal(name)}, ': ', left(text{index}, 100), ' ', {conversion.why_not})"
        misfits.append(f"IF(text{index} != '' AND converted{index} IS NULL, {complaint}, NULL)")

    def final(index: int) -> str:
        return f"coalesce(value{index}, converted{index})" if index in converted else f"value{index}"

    mistyped = f"IF({columns.UNREADABLE} IS NULL, nullif(concat_ws('; ', {', '.join(misfits)}), ''), NULL)"
    return (once(rows, **results) if results else rows).select(
        *(F.expr(final(index)).alias(name) for index, (name, _) in numbered),
        F.col("file").alias(columns.SOURCE_FILE),
        F.col("loaded_at").alias(columns.LOADED_AT),
        F.struct("landed_at", "file", F.col("row").cast("bigint").alias("row")).alias(columns.ARRIVAL),
        *(columns.TEXT, columns.UNREADABLE, columns.GUESSED),
        F.expr(mistyped if results else _NULL).alias(columns.MISTYPED),
    )


def _value_or_text(found: Field | None, wanted: DataType) -> tuple[str, str]:
    """SQL for a field that can be stored as it is, and for one that must be converted. The other is NULL."""
    if found is None:
        return "NULL", _NULL
    if found.type.simpleString() == wanted.simpleString():
        return found.value, _NULL
    is_nested = found.type.typeName() in ("array", "map", "struct")
    text = f"to_json({found.value})" if is_nested else f"CAST({found.value} AS STRING)"
    if isinstance(wanted, StringType):
        return text, _NULL
    if wanted.typeName() in ("array", "struct") and (lost := _members(found.type) - _members(wanted)):
        # Converting would drop them without a word. This text converts to nothing, and ends up in the reason.
        return "NULL", f"IF({text} IS NULL, NULL, {literal(f'a value with the field {min(lost)}')})"
    return "NULL", f"btrim({text}, ' \\t\\u00a0')"


def _members(kind: DataType) -> set[str]:
    """The paths of all fields within a type."""
    if isinstance(kind, ArrayType):
        return _members(kind.elementType)
    fields = kind.fields if isinstance(kind, StructType) else []
    return {f"{field.name}{rest}" for field in fields for rest in ("", *(f".{m}" for m in _members(field.dataType)))}
