"""A file in a landing volume, and how Spark finds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from lakehouse import frames

LANDING = "/meta/landing/"
ORIGIN = ("file", "landed_at", "loaded_at")
"""The columns that all records of a file share."""
PARALLEL_REQUESTS = 16
"""Each look at a file in a volume is a request to the cloud's storage."""


class Unreadable(Exception):
    """Nothing of a file can be loaded. The message says why."""


@dataclass(frozen=True)
class LandedFile:
    volume: str
    path: str
    """Within the volume, and so the same in both regions."""
    size: int
    landed_ms: int
    """When it first landed, in either region."""
    loaded_ms: int
    """When the load that reads it began."""

    @property
    def location(self) -> str:
        return f"{self.volume}/{self.path}"


def landing_volume(catalog: str) -> str:
    return f"/Volumes/{catalog}{LANDING}".rstrip("/")


def escape_glob(location: str) -> str:
    """Spark takes each path as a pattern."""
    return re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", location)


def spark_paths(files: Sequence[LandedFile]) -> list[str]:
    return [escape_glob(file.location) for file in files]


def with_origin(scan: DataFrame, files: Sequence[LandedFile]) -> DataFrame:
    """Adds `ORIGIN` and `row` to a scan of these files. Spark numbers the rows only if `row` is used."""
    # As a literal, the time of loading would be compiled into the code that parses, and each load would run that cold.
    entries = [{"file": file.path, "landed_ms": file.landed_ms, "loaded_ms": file.loaded_ms} for file in files]
    times = frames.from_rows(scan.sparkSession, entries, "file: string, landed_ms: bigint, loaded_ms: bigint")
    # `file_path` is a URI, in which a plus is a plus.
    path = "coalesce(try_url_decode(replace(_metadata.file_path, '+', '%2B')), _metadata.file_path)"
    unknown = "raise_error(concat('Spark read a file that was not asked for: ', file))"
    return (
        scan.withColumns(
            {
                "file": F.expr(f"regexp_extract({path}, '(?s){LANDING}(.*)', 1)"),
                "row": F.struct("_metadata.file_block_start", F.monotonically_increasing_id()),
            }
        )
        .withColumn("row", F.row_number().over(Window.partitionBy("file").orderBy("row")))
        .join(F.broadcast(times), "file", "left")
        .withColumn("landed_at", F.expr(f"timestamp_millis(coalesce(landed_ms, {unknown}))"))
        .withColumn("loaded_at", F.timestamp_millis("loaded_ms"))
        .drop("landed_ms", "loaded_ms")
    )
