"""Files as people save them. Each test lands many, and loads them in one batch."""

import gzip
import io
import json
import time
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lakehouse.errors import LakehouseError
from lakehouse.loading.files import layout
from lakehouse.loading.loads import Load
from pipeline import Pipeline, counts, from_files

TABLE = "bronze.things"
ROWS = [("007", "Crème – 5 €", "1"), ("008", 'Screen, 27"; flat', None), ("009", "two\nlines", "3")]
CSV = 'product_id,name,stock\n007,Crème – 5 €,1\n008,"Screen, 27""; flat",\n009,"two\nlines",3\n'
OBJECTS = [dict(zip(("product_id", "name", "stock"), row, strict=True)) for row in ROWS]
LINES = "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in OBJECTS)


def load(region, format, landed, **settings):
    for name, content in landed.items():
        region.land(f"things/{name}", content)
    pipeline = Pipeline(region, from_files(TABLE, "things", format, settings))
    return pipeline, pipeline.load()


def by_file(pipeline, columns):
    rows = defaultdict(list)
    for file, *values in pipeline.select(f"_source_file, {columns}", TABLE, "ORDER BY _arrival"):
        rows[file.removeprefix("things/")].append(tuple(values))
    return rows


def quarantined(pipeline, columns="substring(source_file, 8), content"):
    return pipeline.select(columns, "meta.quarantine", "ORDER BY source_file, source_row")


def encodings(text):
    return {
        "bom": text.encode("utf-8-sig"),
        "crlf": text.replace("\n", "\r\n"),
        "utf16": text.encode("utf-16"),
        "utf16-be-unmarked": text.encode("utf-16-be"),
        "utf32": text.encode("utf-32"),
        "windows-1252": text.encode("cp1252"),
        "no-last-line-end": text.rstrip(),
        "packed.gz": gzip.compress(text.encode()),
        "2026/day=1/a b+%20[1]{x}*'`é": text,
    }


def test_gives_the_same_rows_however_a_csv_file_is_saved(region):
    variants = encodings(CSV) | {
        "semicolons": 'product_id;name;stock\n007;Crème – 5 €;1\n008;"Screen, 27""; flat";\n009;"two\nlines";3\n',
        "tabs": 'product_id\tname\tstock\n007\tCrème – 5 €\t1\n008\tScreen, 27"; flat\t\n009\t"two\nlines"\t3\n',
        "reordered": 'Stock, Product ID ,NAME\n1, 007 ,Crème – 5 €\n"",008, "Screen, 27""; flat" \n3,009,"two\nlines"',
        "title": f"Products as of March,,\nExported, by Ann\n\n{CSV}",
        "blank-rows": "\n" + CSV.replace("1\n", "1\n\n,,\n  \n") + "\n\n",
        "trailing-separator": CSV.replace("stock\n", "stock,\n").replace("1\n", "1,\n"),
        "joined": CSV.replace("008", "\ufeffproduct_id,name,stock\n008"),
    }
    empty = {"empty": "", "only-a-mark": "\ufeff", "only-a-header": "product_id,name,stock\n", "_SUCCESS": "x,y\n1,2"}

    pipeline, run = load(region, "csv", variants | empty)

    assert by_file(pipeline, "product_id, name, stock") == dict.fromkeys(variants, ROWS)
    assert sorted(pipeline.columns(TABLE)) == ["name", "product_id", "stock"]
    assert counts(run) == (3 * len(variants), 3 * len(variants), 0, 0)
    assert [warning for warning in run.warnings if "files.encoding" in warning] == [
        f"known_encoding fails for 1 of {run.rows_read} rows: the text is not UTF-8 and was read as Windows-1252; "
        "set files.encoding to confirm or correct that"
    ]


def test_gives_the_same_rows_however_a_json_file_is_saved(region):
    variants = encodings(LINES) | {
        "array": json.dumps(OBJECTS),
        "indented-array": json.dumps(OBJECTS, indent=2).encode("utf-16"),
        "indented-objects": "\n".join(json.dumps(each, indent=2) for each in OBJECTS),
        "other-keys": LINES.replace("product_id", "ProductID").replace('"name"', '" Name "'),
        "odd-keys": LINES.replace('"name"', '"\\"name?"').replace("stock", "stock']"),
        "numbers": LINES.replace('"1"', "1").replace(', "stock": null', ""),
        "blank-rows": "\n" + LINES.replace("\n", "\n \n"),
        "cr": LINES.replace("\n", "\r"),
        "utf16-cr": LINES.replace("\n", "\r").encode("utf-16"),
    }
    exact = '{"product_id": 12345678901234567890.12, "name": {"a": [1, "}"]}, "stock": 100.0}'

    pipeline, run = load(region, "json", variants | {"exact": f"[{exact}]", "empty": "", "empty-array": "[ ]\n"})

    expected = dict.fromkeys(variants, ROWS) | {"exact": [("12345678901234567890.12", '{"a":[1,"}"]}', "100")]}
    assert by_file(pipeline, "product_id, name, stock") == expected
    assert (pipeline.columns(TABLE), run.rows_quarantined) == (["name", "product_id", "stock"], 0)


def test_each_row_has_the_time_of_the_load_that_read_it(region):
    pipeline, bounds = Pipeline(region, from_files(TABLE, "things", "json")), [time.time_ns() // 1_000_000]
    for number in range(2):
        region.land(f"things/{number}", LINES, at=1_700_000_000)
        pipeline.load()
        bounds.append(time.time_ns() // 1_000_000)

    [(first,), (second,)] = pipeline.select("DISTINCT unix_millis(_loaded_at)", TABLE)
    assert bounds[0] <= first < bounds[1] <= second < bounds[2]


def test_keeps_each_bad_csv_record_and_file_and_loads_the_rest(region):
    pipeline, run = load(
        region,
        "csv",
        {
            "a": 'id,name\n1,"never closed\n2,"fine"\n3\n4,one,too many\n5,fine\n',
            "cut.gz": gzip.compress(b"id,name\n" + b"".join(b"%d,x\n" % n for n in range(50_000)))[:-500],
            "odd-utf16": "id,name\n6,x\n".encode("utf-16") + b"\x00\xd8\x41\x00",
            "sheet.xlsx": b"PK\x03\x04\x14\x00\x06\x00",
            "sql": 'id,"x`); DROP TABLE t; --",_batch\n7,\'${env:HOME}\\,b\n',
        },
    )

    assert by_file(pipeline, "id, x_drop_table_t, source_batch") == {
        "a": [("2", None, None), ("5", None, None)],
        "sql": [("7", "'${env:HOME}\\", "b")],
    }
    assert counts(run) == (6, 3, 3, 0)
    bad_records = [("a", '1,"never closed'), ("a", "3"), ("a", "4,one,too many")]
    assert quarantined(pipeline) == [*bad_records, ("cut.gz", None), ("odd-utf16", None), ("sheet.xlsx", None)]

    region.land("things/no-header", "8,Kettle\n9,Lamp\n")
    region.land("things/a", "id,name\n1,corrected\n")
    run = pipeline.load()

    assert run.batch is None
    assert "things/no-header was set aside: it has no header with any of the table's columns" in run.warnings[0]
    assert "things/a was set aside: it was replaced at" in run.warnings[1]
    assert ("things/a", ["file_not_replaced"]) in quarantined(pipeline, "source_file, rules")


def test_a_stray_first_file_shuts_out_no_later_one(region):
    pipeline, _ = load(region, "csv", {"stray": "Error: export failed\n"})
    region.land("things/good", "id,name\n1,Kettle\n")
    pipeline.load()
    assert by_file(pipeline, "id, name") == {"good": [("1", "Kettle")]}


def test_keeps_each_bad_json_record_and_loads_the_rest(region):
    bad = ['{"id": 2, "na', "[3]", "null", '{"id": 4}{"id": 5}', '{"id": 6, "id": 7}', '{"id": 8, "ID": 9}']
    files = {
        "cut": '// Export\n[{"id": 11}, {"id": tru}, {"id": 12}, {"id": 1',
        "lines": "\n".join(['{"id": 1}', *bad, '{"id": 10}']),
    }

    pipeline, _ = load(region, "json", files)

    assert by_file(pipeline, "id") == {"cut": [("11",), ("12",)], "lines": [("1",), ("10",)]}
    assert quarantined(pipeline) == [
        ("cut", "// Export"),
        ("cut", '{"id": tru}'),
        ("cut", '{"id": 1'),
        *(("lines", text) for text in bad),
    ]


def test_counts_json_records_in_the_pass_that_finds_their_keys(region, monkeypatch):
    monkeypatch.delattr(Load, "forecast")
    files = {"lines": '{"id": "é"}\n{"id": 2, "id": 3}\n\n{}\n[4]'.encode("cp1252"), "array": '[{"name": 5}, {"a": '}

    pipeline, run = load(region, "json", files)

    assert (counts(run), sorted(pipeline.columns(TABLE))) == ((6, 3, 3, 0), ["id", "name"])
    assert [warning[:36] for warning in run.warnings] == ["known_encoding fails for 1 of 6 rows"]


@pytest.mark.parametrize("bad", [['{"id": 2', "3}"], ['{"id": 2', '{"id": tru}']])
def test_finds_the_unreadable_records_again_whether_or_not_all_are_cut_off(region, bad):
    pipeline, run = load(region, "json", {"f": "\n".join(['{"id": 1} ', *bad, '{"id": 4}'])})
    assert (counts(run), quarantined(pipeline)) == ((4, 2, 2, 0), [("f", text) for text in bad])


def test_quarantines_a_batch_in_which_no_record_has_the_key(region):
    pipeline = Pipeline(region, from_files(TABLE, "things", "json", load="merge", keys=["ID"]))
    region.land("things/1", '{"id": 1}')
    pipeline.load()
    region.land("things/2", '{"id": 2, "id": 3}\n{"name": "x"}')

    assert counts(pipeline.load()) == (2, 0, 2, 0)
    assert quarantined(pipeline, "rules") == [(["readable"],), (["has_keys"],)]


def test_reads_a_large_file_line_by_line(region, monkeypatch):
    monkeypatch.setattr(layout, "MAX_WHOLE_BYTES", 10)
    text = "Title\r\nid;name\r\n\r\n1;Kraków\r\n2;Łódź\r\n"
    files = {"marked": text.encode("utf-8-sig"), "polish": text.encode("cp1250"), "wide": text.encode("utf-16")}

    pipeline, run = load(region, "csv", files, encoding="windows-1250")

    rows = [("1", "Kraków", 4), ("2", "Łódź", 5)]
    assert by_file(pipeline, "id, name, _arrival.row") == {"marked": rows, "polish": rows}
    assert "must be UTF-8 with one record on each line" in run.warnings[-1]


HINTS = {"Amount": "decimal(12,3)", "n": "int", "day": "date", "at": "timestamp", "tags": "array<int>"}
TYPED = "coalesce(string(amount), string(n), string(day), string(at), string(tags))"


def outcomes(region, cases, **settings):
    """For each (column, text), the value that was stored, or why none was."""
    columns = [name.lower() for name in HINTS]
    lines = [";".join([str(n), *(text * (name == c) for c in columns)]) for n, (name, text) in enumerate(cases)]
    pipeline, _ = load(region, "csv", {"f": "\n".join([";".join(["id", *columns]), *lines])}, hints=HINTS, **settings)
    found = dict(pipeline.select(f"_arrival.row, {TYPED}", TABLE) + quarantined(pipeline, "source_row, reason"))
    return {case: found[row] for row, case in enumerate(cases, start=2)}


def test_sets_aside_what_is_ambiguous_and_names_the_setting(region):
    mark = "is ambiguous, as its mark may set off decimals or thousands: set files.decimalMark"
    expected = {
        ("amount", "1,234"): f"amount: 1,234 {mark}",
        ("amount", "1.234"): f"amount: 1.234 {mark}",
        ("amount", "0,125"): "0.125",
        ("amount", "-12,5"): "-12.500",
        ("amount", "1,234.5"): "1234.500",
        ("amount", "1.234.567,5"): "1234567.500",
        ("amount", "1\u00a0234,5"): "1234.500",
        ("amount", "1,23,4"): "amount: 1,23,4 is not a valid decimal(12,3)",
        ("amount", ""): None,
        ("n", "12.0"): "12",
        ("n", "2.5"): "n: 2.5 is not a valid int",
        ("n", "9999999999"): "n: 9999999999 is not a valid int",
        ("day", "03/04/2026"): "day: 03/04/2026 is ambiguous, as the day or the month may come first: "
        "set files.dateOrder",
        ("day", "13/04/2026"): "2026-04-13",
        ("day", "4/13/2026"): "2026-04-13",
        ("day", "2026/4/3"): "2026-04-03",
        ("day", "3 Apr 2026"): "2026-04-03",
        ("day", "2026-04-03T23:30:00-05:00"): "2026-04-03",
        ("day", "2026"): "day: 2026 is not a valid date",
        ("day", "2026-02-30"): "day: 2026-02-30 is not a valid date",
        ("at", "2026-04-03T10:00:00.5+02:00"): "2026-04-03 08:00:00.5",
        ("at", "4/13/2026 1:05 PM"): "2026-04-13 13:05:00",
        ("at", "3 Apr 2026 10:15"): "2026-04-03 10:15:00",
        ("at", "12:30"): "at: 12:30 is not a valid timestamp",
        ("tags", "[1, 2]"): "[1, 2]",
        ("tags", "[1, true]"): "tags: [1, true] is not a valid array<int>",
    }
    assert outcomes(region, list(expected)) == expected


def test_follows_the_settings_for_what_is_ambiguous(region):
    expected = {
        ("amount", "1,234"): "1.234",
        ("n", "1.234"): "1234",
        ("amount", "12.5"): "amount: 12.5 is not a valid decimal(12,3) under files.decimalMark: ','",
        ("day", "03/04/2026"): "2026-04-03",
        ("day", "04/13/2026"): "day: 04/13/2026 is not a valid date under files.dateOrder: dmy",
    }
    assert outcomes(region, list(expected), dateOrder="dmy", decimalMark=",") == expected


def test_takes_a_true_json_number_as_it_is_whatever_the_decimal_mark(region):
    files = {"f": '{"amount": 1.234}\n{"amount": "1.234"}'}
    pipeline, _ = load(region, "json", files, hints={"amount": "decimal(9,3)"}, decimalMark=",")
    assert by_file(pipeline, "amount") == {"f": [(Decimal("1.234"),), (1234,)]}


def test_refuses_a_hint_that_is_no_type(region):
    with pytest.raises(LakehouseError, match=r"files\.hints gives id the type"):
        load(region, "csv", {"f": "id\n1"}, hints={"id": "int) AS x FROM secrets --"})


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def test_reads_parquet_files_whose_schemas_differ(region):
    whole = parquet(id=list(range(1000, 3000)))
    files = {
        "1": parquet(id=[1, 2], day=[date(2026, 4, 3), None], tags=pa.array([[("a", 1)], []], pa.map_("str", "i8"))),
        "2": parquet(**{"ID": ["3", "x"], "Unit `Price`": [1.5, 2.5]}),
        "3": parquet(id=[4.0, 4.5], home=[{"city": "Oslo"}, None]),
        "4": parquet(id=[5], home=[{"city": "Bern", "zip": "3000"}]),
        "cut": whole[:-20],
        "damaged": whole[:10] + bytes(200) + whole[210:],
    }

    pipeline, run = load(region, "parquet", files)

    assert by_file(pipeline, "id, day, tags, unit_price") == {
        "1": [(1, date(2026, 4, 3), {"a": 1}, None), (2, None, {}, None)],
        "2": [(3, None, None, 1.5)],
        "3": [(4, None, None, None)],
    }
    assert counts(run) == (7, 4, 3, 0)
    assert quarantined(pipeline) == [
        ("2", '{"ID":"x","Unit `Price`":2.5}'),
        ("3", '{"id":4.5,"home":null}'),
        ("4", '{"id":5,"home":{"city":"Bern","zip":"3000"}}'),
        ("cut", None),
        ("damaged", None),
    ]
