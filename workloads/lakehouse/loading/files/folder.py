"""Reads the files of a landing folder that are not in the table yet."""

import os
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from pyspark.sql import Row
from pyspark.sql import functions as F

from lakehouse import frames
from lakehouse.dr.arrivals import Journal, Stamp
from lakehouse.errors import LakehouseError
from lakehouse.loading.batches import Batch
from lakehouse.loading.columns import ARRIVAL, BATCH, LOADED_AT, find
from lakehouse.loading.files.discovery import Discovery
from lakehouse.loading.files.landed import PARALLEL_REQUESTS, LandedFile, landing_volume
from lakehouse.loading.files.reader import Reader
from lakehouse.loading.source import BadFile, Source
from lakehouse.loading.target import Target
from lakehouse.manifest import Files


@contextmanager
def read(
    target: Target, catalog: str, settings: Files, last: Batch | None, batch: Batch, thorough: bool
) -> Iterator[Source]:
    """`last` is the batch that `batch` continues, or None to read everything. Commit before leaving the block."""
    loaded_ms, volume, is_full = time.time_ns() // 1_000_000, landing_volume(catalog), target.table.load == "full"
    discovery = Discovery(target.spark, catalog, target.table.name, settings, batch)
    paths = discovery.new_paths()
    if is_full and last and (paths or last.recipe != batch.recipe):
        paths = discovery.all_paths()
    stamps = _look_up(volume, paths)
    if not last and not is_full and batch.number > 1:
        _check_none_is_missing(target, stamps)

    journal = Journal(Path(volume))
    loaded = _loaded(target, stamps) if last and stamps and not is_full else {}
    new = [
        LandedFile(volume, path, stamp.size, journal.landed_ms(path, stamp), loaded_ms)
        for path, stamp in stamps.items()
        if path not in loaded and stamp.size
    ]
    replaced = [
        _replaced(path, stamps[path], target)
        for path, row in loaded.items()
        if _was_replaced(row, stamps[path], journal, batch.epoch)
    ]

    reader = Reader(target, settings, target.rows().schema if last else None, thorough)
    rows = reader.read(sorted(new, key=lambda file: (file.landed_ms, file.path)))
    waiting_for = f"no file with rows has landed in {settings.folder}" if rows is None and not last else None
    if is_full and last and paths and rows is None:
        reader.warnings.append(f"no file in {settings.folder} has rows any more, so the table keeps those that it had")
    bad_files = reader.bad_files + replaced
    yield Source(batch, rows, reader.files_read, bad_files, reader.warnings, waiting_for, reader.census)
    discovery.acknowledge()


def may_be_a_damaged_file(error: Exception) -> bool:
    return any(name in str(error) for name in ("FAILED_READ_FILE", "MALFORMED_CHARACTER_CODING"))


def _look_up(volume: str, paths: set[str]) -> dict[str, Stamp]:
    def stamp_of(path: str) -> Stamp | None:
        try:
            return Stamp.of(os.stat(f"{volume}/{path}"))
        except FileNotFoundError:
            # A producer may write under one name and then rename.
            return None

    with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
        return {path: stamp for path, stamp in zip(paths, pool.map(stamp_of, paths), strict=True) if stamp}


def _loaded(target: Target, among: Mapping[str, Stamp]) -> dict[str, Row]:
    wanted = frames.from_rows(target.spark, [{"path": path} for path in among], "path: string")
    stored = target.rows().selectExpr(
        f"{ARRIVAL}.file AS path",
        f"unix_millis({ARRIVAL}.landed_at) AS landed_ms",
        f"unix_millis({LOADED_AT}) AS loaded_ms",
        f"{BATCH}.epoch",
    )
    # The bound is there so that Delta skips the data files whose paths all sort before the new ones.
    candidates = stored.where(F.col("path") >= min(among)).join(F.broadcast(wanted), "path", "left_semi")
    return {row.path: row for row in candidates.dropDuplicates(["path"]).collect()}


def _was_replaced(loaded: Row, stamp: Stamp, journal: Journal, epoch: int) -> bool:
    if stamp.modified_ms == loaded.landed_ms:
        return False
    # Another time alone proves nothing after a failover: the rows may have come from the other region's copy.
    was_read_here, was_written_since = loaded.epoch == epoch, stamp.modified_ms > loaded.loaded_ms
    copy = journal.entries.get(loaded.path)
    if copy and copy.here in (None, stamp):
        return bool(was_read_here and was_written_since)
    return bool(was_read_here or was_written_since)


def _replaced(path: str, stamp: Stamp, target: Target) -> BadFile:
    when = time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(stamp.modified_ms / 1000))
    return BadFile(
        path,
        "file_not_replaced",
        f"it was replaced at {when}, after it had been loaded, and the new content was not read. "
        f"Land that under another name, or run the job with the parameter rebuild={target.table.name}",
    )


def _check_none_is_missing(target: Target, present: Mapping[str, Stamp]) -> None:
    """A rebuild must not lose the rows of files that have been cleared out of the volume."""
    if not find(target.rows(), ARRIVAL):
        return
    loaded = target.rows().select(f"{ARRIVAL}.file").distinct().collect()
    if missing := sorted(row.file for row in loaded if row.file not in present):
        raise LakehouseError(
            f"A rebuild would lose the rows of {len(missing):,} file(s) that are no longer in the landing volume, "
            f"such as {missing[0]}. Put them back, or drop the table if that is what you want."
        )
