"""Has Spark decode text files and cut them into records."""

from collections.abc import Sequence

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from lakehouse.loading.files import syntax
from lakehouse.loading.files.landed import ORIGIN, LandedFile, spark_paths, with_origin
from lakehouse.loading.files.layout import Layout
from lakehouse.sql import literal

_UPPER_HALF = bytes(range(128, 256))


def read(spark: SparkSession, files: Sequence[LandedFile], layout: Layout) -> DataFrame:
    """`ORIGIN`, `row`, `text` and `is_recoded`, for each record that is not blank."""
    # Spark's text source hands bytes on as they are, whether or not they are UTF-8.
    scan = with_origin(spark.read.text(spark_paths(files), wholetext=not layout.is_large), files)
    if layout.is_large:
        records, is_decoded, raw = scan.withColumnRenamed("value", "piece"), "false", "piece"
    else:
        # Other bytes are cut up as Latin-1, which has a character for each, and are then decoded record by record.
        is_decoded, raw = "is_decoded", "CAST(encode(piece, 'ISO-8859-1') AS STRING)"
        content = f"substring(CAST(value AS BINARY), {layout.mark_bytes + 1})"
        # Had the pieces a column of their own, Spark would cut each file twice more, to see if there are any.
        pieces = _cut(_decode_file(content, layout), layout.record)
        records = (
            scan.withColumn(is_decoded, F.expr("true" if layout.is_wide else "is_valid_utf8(value)"))
            .selectExpr(*ORIGIN, is_decoded, f"posexplode({pieces}) AS (position, piece)")
            .withColumn("row", F.col("position") + 1)
        )

    text = f"CASE WHEN {is_decoded} THEN piece WHEN is_valid_utf8({raw}) THEN {raw} ELSE {_recode(raw, layout)} END"
    # Files that were joined end to end have marks in the middle.
    text = f"trim(LEADING '\\ufeff' FROM {text})"
    if layout.header:
        text = f"replace({text}, '\\r\\n', '\\n')"
    blank = syntax.blank(layout.header.separator) if layout.header else syntax.blank()
    is_recoded = f"NOT ({is_decoded} OR is_valid_utf8({raw}))"
    records = records.selectExpr(*ORIGIN, "row", f"{text} AS text", f"{is_recoded} AS is_recoded")
    return records.where(~F.col("text").rlike(blank))


def once(rows: DataFrame, **expressions: str) -> DataFrame:
    """Adds columns that are costly to work out. Otherwise Spark would do so again in each filter that names them."""
    fields = ", ".join(f"'{name}', {expression}" for name, expression in expressions.items())
    return rows.selectExpr("*", f"inline(array(named_struct({fields})))")


def _cut(content: str, record: str) -> str:
    if record == syntax.LINE:
        # Quicker than the pattern, since a split at one character needs none.
        without_returns = rf"replace(replace({content}, '\r\n', '\n'), '\r', '\n')"
        # Most files have none. `value` is not decoded yet, but a return has this byte in UTF-16 and UTF-32 too.
        return rf"split(IF(contains(value, '\r'), {without_returns}, {content}), '\n')"
    return f"regexp_extract_all({content}, {literal(record)})"


def _decode_file(content: str, layout: Layout) -> str:
    if not layout.is_wide:
        return f"IF(is_decoded, CAST({content} AS STRING), decode({content}, 'ISO-8859-1'))"
    if layout.encoding.startswith("utf-32"):
        # Spark has only the name that goes by the mark.
        return "decode(CAST(value AS BINARY), 'UTF-32')"
    return f"decode({content}, '{'UTF-16LE' if layout.encoding.endswith('le') else 'UTF-16BE'}')"


def _recode(raw: str, layout: Layout) -> str:
    if layout.encoding.startswith("utf"):
        return f"make_valid_utf8({raw})"
    # Latin-1 is the only code page that Spark knows. Each of the others maps the same bytes to other characters.
    latin, wanted = _UPPER_HALF.decode("latin-1"), _UPPER_HALF.decode(layout.encoding, "replace")
    return f"translate(decode(CAST({raw} AS BINARY), 'ISO-8859-1'), {literal(latin)}, {literal(wanted)})"
