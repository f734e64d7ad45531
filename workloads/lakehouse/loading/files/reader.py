"""Reads a batch of landing files into one DataFrame, however differently they are written."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property

from pyspark.errors import ParseException
from pyspark.sql import DataFrame
from pyspark.sql.types import DataType, StringType, StructType

from lakehouse.errors import LakehouseError
from lakehouse.loading.columns import OURS, VALIDITY
from lakehouse.loading.files import layout, parquet, parsing, records, typed
from lakehouse.loading.files.landed import PARALLEL_REQUESTS, LandedFile, Unreadable
from lakehouse.loading.files.layout import Layout
from lakehouse.loading.files.names import Names
from lakehouse.loading.source import BadFile, Census
from lakehouse.loading.target import Target
from lakehouse.manifest import Files

_HEADS_IN_MEMORY = 512


class Reader:
    def __init__(self, target: Target, settings: Files, stored: StructType | None, thorough: bool) -> None:
        """`thorough` has the driver try each file first, to find one that made Spark fail."""
        self.bad_files: list[BadFile] = []
        self.warnings: list[str] = []
        self.files_read = 0
        self.census: Census | None = None
        self._target, self._spark, self._settings, self._thorough = target, target.spark, settings, thorough

        table = target.table
        generated = OURS | set(VALIDITY if table.load == "scd2" else ())
        self._stored = {field.name: field.dataType for field in stored or () if field.name not in generated}
        self._names = Names([*table.keys, *filter(None, [table.order_by]), *self._stored])
        ordering = {self._names.of(name) for name in (*table.keys, *filter(None, [table.order_by]))}
        self._ordering = {name: kind for name, kind in self._stored.items() if name in ordering}
        self._hints = {self._names.of(name): _type_of(name, hint) for name, hint in settings.hints.items()}

    def read(self, files: Sequence[LandedFile]) -> DataFrame | None:
        """None if no file has anything to read."""
        groups = list(self._parse_parquet(files) if self._settings.format == "parquet" else self._parse_text(files))
        # `[]` names no columns. A table made from that alone would fail every query of it.
        if not self._stored and all(not each.fields and each.census and not each.census.records for each in groups):
            return None
        return self.combine(groups)

    def parse_json(self, texts: DataFrame) -> parsing.Parsed:
        """For records in UTF-8 that come from no file. They have the columns that `records.read` gives."""
        return parsing.parse_json(texts, Layout("utf-8", 0, ""), self._names)

    def combine(self, groups: Sequence[parsing.Parsed]) -> DataFrame | None:
        # A column's type is its hint, or else that which it was first seen with.
        found: dict[str, DataType] = {}
        for group in groups:
            for name, field in group.fields.items():
                found.setdefault(name, self._stored.get(name, field.type))
        if not groups:
            return None
        # A batch may have no value for a key. Its rows are then quarantined, where a missing column would fail it.
        types = found | {name: kind for name, kind in self._ordering.items() if name not in found} | self._hints
        counted = [group.census for group in groups if group.census]
        # Any value fits a column of text.
        if len(counted) == len(groups) and all(kind == StringType() for kind in types.values()):
            total = Census(*map(sum, zip(*counted, strict=True)))
            self.census = total._replace(guessed=0) if self._settings.encoding else total
        return typed.to_rows(groups, types, self._settings)

    def _parse_text(self, files: Sequence[LandedFile]) -> Iterator[parsing.Parsed]:
        groups: dict[Layout, list[LandedFile]] = {}
        with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
            for start in range(0, len(files), _HEADS_IN_MEMORY):
                heads = [(file, pool.submit(layout.read_head, file)) for file in files[start:][:_HEADS_IN_MEMORY]]
                for file, head in heads:
                    with self._setting_aside([file]):
                        if found := self._detect(file, head.result()):
                            groups.setdefault(found, []).append(file)

        for each, members in groups.items():
            self.files_read += len(members)
            if each.header:
                yield parsing.parse_csv(self._spark, members, each, each.header, self._names)
            else:
                yield parsing.parse_json(records.read(self._spark, members, each), each, self._names)

    def _detect(self, file: LandedFile, head: bytes) -> Layout | None:
        found = layout.detect(file, head, self._settings, self._names)
        if found and self._thorough:
            layout.read_through(file, found)
        if found and (header := found.header):
            if self._stored and not any(cell in self._names for cell in header.cells) and self._has_rows:
                raise Unreadable(
                    f"it has no header with any of the table's columns, such as {next(iter(self._stored))}. If it is "
                    f"the table's that are wrong, run the job with the parameter rebuild={self._target.table.name}"
                )
            if header.row > 1:
                self.warnings.append(
                    f"{file.path}: the header is in row {header.row}, and what is above it was skipped"
                )
        return found

    @cached_property
    def _has_rows(self) -> bool:
        """A stray file of one line passes for a header. The columns that it gave a table must not shut others out."""
        return not self._target.rows().isEmpty()

    def _parse_parquet(self, files: Sequence[LandedFile]) -> Iterator[parsing.Parsed]:
        groups: dict[str, list[LandedFile]] = {}
        with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
            for file, schema in [(file, pool.submit(parquet.read_schema, file)) for file in files]:
                with self._setting_aside([file]):
                    if self._thorough:
                        parquet.read_through(file)
                    groups.setdefault(schema.result(), []).append(file)

        for members in groups.values():
            with self._setting_aside(members):
                yield parquet.parse(self._spark, members, self._names)
                self.files_read += len(members)

    @contextmanager
    def _setting_aside(self, files: Sequence[LandedFile]) -> Iterator[None]:
        try:
            yield
        except Unreadable as reason:
            self.bad_files += [BadFile(file.path, "readable_file", str(reason)) for file in files]


def _type_of(name: str, hint: str) -> DataType:
    try:
        return DataType.fromDDL(hint)
    except ParseException as error:
        raise LakehouseError(f"files.hints gives {name} the type {hint!r}, which Spark does not know.") from error
