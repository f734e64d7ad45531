"""Has Spark parse files of one layout into fields, under the table's column names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import DataType, StringType

from lakehouse import frames
from lakehouse.loading.files import records, syntax
from lakehouse.loading.files.header import Header
from lakehouse.loading.files.landed import LandedFile
from lakehouse.loading.files.layout import Layout
from lakehouse.loading.files.names import Names
from lakehouse.loading.source import Census, is_cut_off
from lakehouse.sql import literal

MAX_JSON_KEYS = 1000


@dataclass(frozen=True)
class Field:
    """All but the type are SQL."""

    value: str
    type: DataType = field(default_factory=StringType)
    is_number: str = "false"


@dataclass(frozen=True)
class Parsed:
    rows: DataFrame
    """With `ORIGIN`, `row`, and whatever the SQL below names."""
    fields: Mapping[str, Field]
    text: str = "text"
    unreadable: str = "CAST(NULL AS STRING)"
    """Why not, for a record that cannot be parsed."""
    guessed: str = "false"
    dot_may_group: bool = False
    census: Census | None = None


def parse_csv(spark: SparkSession, files: Sequence[LandedFile], layout: Layout, header: Header, names: Names) -> Parsed:
    width, separator = len(header.cells), header.separator
    schema = ", ".join(f"c{index} STRING" for index in range(width))
    options = f"""map('sep', {literal(separator.replace(chr(92), chr(92) * 2))}, 'escape', '"',
                      'ignoreLeadingWhiteSpace', 'true', 'ignoreTrailingWhiteSpace', 'true')"""
    # The header comes again where files were joined end to end.
    body = records.read(spark, files, layout).where(f"row > {header.row} AND text != {literal(header.text)}")
    rows = records.once(
        body,
        cells=f"from_csv(text, '{schema}', {options})",
        is_sound=f"text RLIKE {literal(syntax.csv_row_of(width, separator))}",
    )
    reason = literal(f"expected {width} fields like the header's, and each quote closed")
    return Parsed(
        rows,
        {name: Field(f"cells.c{index}") for index, name in enumerate(names.of_header(header.cells))},
        unreadable=f"CASE WHEN NOT is_sound THEN {reason} {_bad_encoding(layout)} END",
        guessed=_guessed(layout),
        dot_may_group=separator != ",",
    )


def parse_json(texts: DataFrame, layout: Layout, names: Names) -> Parsed:
    # Unlike `from_json`, a variant keeps every digit of a number, and refuses a key that comes twice.
    # Inside brackets, anything after the object is an error too, where it would otherwise be passed over.
    rows = records.once(texts, parsed="try_parse_json(concat('[', text, ']'))")
    is_object = "startswith(text, '{') OR startswith(btrim(text, ' \\t'), '{')"
    is_broken = f"parsed IS NULL OR try_variant_get(parsed, '$[1]') IS NOT NULL OR NOT ({is_object})"
    problems = [f"WHEN {is_broken} THEN 'expected one JSON object, with no key twice'", _bad_encoding(layout)]
    keys, census = _survey(rows, f"CASE {' '.join(problems)} END IS NOT NULL", _guessed(layout))
    spellings: dict[str, list[str]] = {}
    for key in keys:
        spellings.setdefault(names.of(key), []).append(key)

    fields, clashes = {}, []
    for name, each in spellings.items():
        found, variants = (", ".join(_member(key, kind) for key in each) for kind in ("string", "variant"))
        fields[name] = Field(f"coalesce({found})", is_number=f"schema_of_variant(coalesce({variants})) != 'STRING'")
        if len(each) > 1:
            reason = literal(f"two of its keys mean the column {name}")
            clashes.append(f"WHEN size(array_compact(array({found}))) > 1 THEN {reason}")
    if len(keys) == MAX_JSON_KEYS:
        others = f"array_except(json_object_keys(text), array({', '.join(map(literal, keys))}))"
        clashes.append(f"WHEN size({others}) > 0 THEN 'it has keys beyond the {MAX_JSON_KEYS} most common'")
    unreadable = f"CASE {' '.join(problems + clashes)} END"
    return Parsed(rows, fields, unreadable=unreadable, guessed=_guessed(layout), census=None if clashes else census)


def _survey(rows: DataFrame, is_unreadable: str, is_guessed: str) -> tuple[list[str], Census]:
    """The commonest keys, and the counts, from one pass over the records."""
    with frames.view(rows) as parsed:
        # Every record has the key NULL, which so comes first and holds the totals.
        found = rows.sparkSession.sql(f"""
            WITH shapes AS (
                SELECT map_keys(try_variant_get(parsed, '$[0]', 'map<string, variant>')) AS keys,
                    {is_unreadable} AS unreadable, {is_cut_off("text")} AS cut_off, {is_guessed} AS guessed,
                    count(*) AS records
                FROM {parsed} GROUP BY 1, 2, 3, 4
            )
            SELECT key, sum(records) AS records, sum(IF(unreadable, records, 0)),
                sum(IF(unreadable AND cut_off, records, 0)), sum(IF(guessed, records, 0))
            FROM shapes LATERAL VIEW explode(array_append(coalesce(keys, array()), NULL)) AS key
            GROUP BY key ORDER BY records DESC, key NULLS FIRST LIMIT {MAX_JSON_KEYS + 1}
        """).collect()
    return sorted(row.key for row in found[1:]), Census(*found[0][1:]) if found else Census(0, 0, 0, 0)


def _member(key: str, kind: str) -> str:
    if key and not any(char in key for char in '"?'):
        path = f'$[0]["{key}"]'
        return f"try_variant_get(parsed, {literal(path)}, '{kind}')"
    # A path has no way to spell this key. This takes several times as long.
    return f"try_element_at(try_variant_get(parsed, '$[0]', 'map<string, {kind}>'), {literal(key)})"


def _bad_encoding(layout: Layout) -> str:
    """A branch of a CASE."""
    return "WHEN is_recoded THEN 'it is not valid UTF-8: see files.encoding'" if layout.encoding == "utf-8" else ""


def _guessed(layout: Layout) -> str:
    return "false" if layout.encoding == "utf-8" else "is_recoded"
