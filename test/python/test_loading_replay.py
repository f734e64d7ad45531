"""Loading again: after a kill, a failure, a rebuild or a failover."""

import os
from dataclasses import replace
from unittest.mock import Mock

import pytest

from lakehouse import maintenance
from lakehouse.dr.protocol import Refused
from lakehouse.errors import LakehouseError
from lakehouse.loading import expectations, quarantine, task
from lakehouse.loading.files.discovery import Discovery
from lakehouse.loading.starts import Starts
from lakehouse.loading.target import Target
from pipeline import (
    Pipeline,
    assert_retail_is,
    counts,
    from_files,
    from_tables,
    land_samples,
    retail_tables,
    rules,
    write_samples,
)

TABLES = (
    from_files("bronze.feed", "feed", "csv"),
    from_tables("silver.log", "bronze.feed", expect=rules(good="id != 'bad'")),
    from_tables("gold.log", "silver.log"),
)


class Killed(BaseException):
    pass


def test_gives_the_expected_gold_though_killed_after_every_lasting_step(region, monkeypatch, tmp_path):
    first, second = write_samples(tmp_path / "samples", "300:2", "200")
    retail = Pipeline(region, *retail_tables())
    kills = []

    def kill_after(owner, step):
        original = getattr(owner, step)

        def once_for_each_table(*args, **kwargs):
            result = original(*args, **kwargs)
            if (batch, table, step) not in kills:
                kills.append((batch, table, step))
                raise Killed
            return result

        monkeypatch.setattr(owner, step, once_for_each_table)

    kill_after(Discovery, "new_paths")
    kill_after(quarantine, "write")
    for step in ("replace", "append", "merge"):
        kill_after(Target, step)

    for batch in (first, second):
        land_samples(region, batch)
        for table in retail.tables:
            while True:
                try:
                    retail.load(table)
                    break
                except Killed:
                    continue

    assert len(kills) == 2 * (2 + 2 + 6)
    assert_retail_is(retail, second)


def test_a_rebuild_gives_the_same_rows_and_reaches_the_tables_after_it(region):
    pipeline = Pipeline(region, *TABLES)
    file = region.land("feed/1.csv", "id\na\nbad\n")
    pipeline.load()
    region.land("feed/2.csv", "id\nb\n")
    pipeline.load("bronze.feed")

    region.sql("RESTORE TABLE retail_prod.bronze.feed TO VERSION AS OF 0")
    region.land("feed/3.csv", "id\nc\n")
    with pytest.raises(LakehouseError, match=r"the table was restored.*rebuild=bronze\.feed"):
        pipeline.load()

    assert counts(pipeline.load("bronze.feed", rebuild=True)) == (4, 4, 0, 0)
    assert counts(pipeline.load()) == (3, 3, 0, 0)
    assert pipeline.select("id", "gold.log") == [("a",), ("b",), ("c",)]
    assert pipeline.select("count(*)", "meta.quarantine") == [(1,)]

    file.unlink()
    with pytest.raises(LakehouseError, match=r"would lose the rows of 1 file.* such as feed/1\.csv"):
        pipeline.load("bronze.feed", rebuild=True)


def test_a_table_that_is_dropped_and_loaded_again_has_each_entry_in_the_quarantine_once(region):
    pipeline = Pipeline(region, *TABLES[:2])
    for number, content in enumerate(["id\na\n", "id\nbad\n"]):
        region.land(f"feed/{number}.csv", content)
        pipeline.load()
    region.sql("DROP TABLE retail_prod.silver.log")
    assert counts(pipeline.load("silver.log")) == (2, 1, 1, 0)
    assert pipeline.select("source_file", "meta.quarantine") == [("feed/1.csv",)]


def test_loads_each_file_once_across_a_failover_and_a_failback(regions):
    primary, secondary = regions
    for region, peer in (regions, regions[::-1]):
        region.sql(f"CREATE CATALOG peer USING SHARE `{peer.global_metastore_id}`.retail_prod")

    def clone(region, *tables):
        for table in tables:
            region.sql(f"CREATE OR REPLACE TABLE retail_prod.{table} DEEP CLONE peer.{table}")

    with primary:
        before = Pipeline(primary, *TABLES)
        primary.land("feed/1.csv", "id\na\n", at=100)
        before.load()
        clone(secondary, "bronze.feed")
        primary.land("feed/2.csv", "id\nlost\nbad\n", at=200)
        before.load()
    # Without pins, these two get ahead of their input.
    clone(secondary, "silver.log", "gold.log", "meta.quarantine")

    with secondary:
        during = Pipeline(secondary, *TABLES, epoch=2)
        secondary.land("feed/1.csv", "id\na\n", at=150)
        secondary.land("feed/3.csv", "id\nc\n", at=300)
        run = during.load("bronze.feed")
        during.load("silver.log", "gold.log")
        assert (run.files_read, run.warnings) == (1, [])
        assert during.select("id", "gold.log") == [("a",), ("c",)]

    # A sync that was killed: gold is still the old region's own.
    clone(primary, "bronze.feed", "silver.log", "meta.quarantine")
    with primary:
        after = Pipeline(primary, *TABLES, epoch=3)
        after.load("bronze.feed")
        assert counts(after.load("silver.log")) == (2, 1, 1, 0)
        after.load("gold.log")
        assert after.select("id", "gold.log") == [("a",), ("c",), ("lost",)]
        assert after.select("source_file", "meta.quarantine") == [("feed/2.csv",)]


def test_a_failed_table_stops_only_what_depends_on_it_and_its_retry_replaces_its_row(region):
    pipeline = Pipeline(
        region,
        *TABLES,
        from_tables("silver.other", "bronze.feed"),
        from_files("bronze.unfed", "nothing", "json"),
        from_tables("silver.unfed", "bronze.unfed"),
    )
    pipeline.change("silver.log", sql="SELECT typo FROM bronze.feed")
    region.land("feed/1.csv", "id\na\n")

    def log():
        return pipeline.select("table_name, status, rows_written, left(error, 21)", "meta.pipeline_runs")

    with pytest.raises(LakehouseError, match=r"silver\.log failed: .*`typo`"):
        pipeline.run_task()
    others = [
        ("bronze.feed", "succeeded", 1, None),
        ("bronze.unfed", "waiting", 0, "no file with rows has"),
        ("silver.other", "succeeded", 1, None),
        ("silver.unfed", "waiting", 0, "bronze.unfed has not "),
    ]
    stopped = [("gold.log", "skipped", 0, "silver.log failed"), ("silver.log", "failed", 0, "[UNRESOLVED_COLUMN.WI")]
    assert log() == sorted(others + stopped)

    pipeline.change("silver.log", sql="SELECT id FROM bronze.feed")
    pipeline.run_task()
    assert log() == sorted([*others, ("gold.log", "succeeded", 1, None), ("silver.log", "succeeded", 1, None)])

    with pytest.raises(LakehouseError, match=r"`rebuild` names gold\.lgo"):
        pipeline.run_task(rebuild=["gold.lgo"])


def test_records_a_killed_task_once_in_its_retry_or_in_the_next_run(region, monkeypatch):
    pipeline = Pipeline(region, TABLES[0])

    def kill(run_id, owner, step):
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(owner, step, Mock(side_effect=Killed))
            pipeline.run_task(run_id=run_id)

    kill("1", task, "load")
    kill("1", task, "load")
    kill("2", Starts, "clear")
    kill("3", Starts, "clear")
    pipeline.run_task(run_id="3")
    kill("4", task, "load")
    kill("5", task, "load")
    pipeline.run_task(run_id="5")

    assert pipeline.select("run_id, status, left(error, 20)", "meta.pipeline_runs") == [
        ("1", "failed", "Its task was stopped"),
        ("2", "waiting", "no file with rows ha"),
        ("3", "waiting", "no file with rows ha"),
        ("4", "failed", "Its task was stopped"),
        ("5", "waiting", "no file with rows ha"),
    ]
    assert os.listdir("/Volumes/retail_prod/meta/checkpoints/started-loads/retail/daily/bronze.feed") == []


def test_a_retry_says_that_the_killed_try_may_have_loaded_the_table(region, monkeypatch):
    pipeline = Pipeline(region, TABLES[0])
    region.land("feed/1.csv", "id\na\n")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Discovery, "acknowledge", Mock(side_effect=Killed))
        pipeline.run_task()
    pipeline.run_task()
    assert pipeline.select("status, left(warnings[0], 26)", "meta.pipeline_runs") == [
        ("succeeded", "An earlier try was stopped")
    ]


def test_starts_over_when_another_job_loads_the_table_meanwhile(region, monkeypatch):
    pipeline = Pipeline(region, TABLES[0], from_tables("silver.latest", "bronze.feed", load="merge", keys=["id"]))
    region.land("feed/1.csv", "id\na\n")
    pipeline.load()
    region.land("feed/2.csv", "id\nb\n")
    pipeline.load("bronze.feed")

    def other_job_gets_in(rules, counts):
        monkeypatch.undo()
        pipeline.load("silver.latest")
        return []

    monkeypatch.setattr(expectations, "enforce", other_job_gets_in)
    context = pipeline.context()
    jobs = context.manifest.domain("retail").jobs
    jobs.append(replace(jobs[0], name="retail/hourly"))

    [run] = task.run(context, "retail/daily", "silver.latest")

    assert (run.status, run.batch, counts(run)) == ("succeeded", None, (0, 0, 0, 0))
    assert pipeline.select("id, _batch.number", "silver.latest") == [("a", 1), ("b", 2)]


def test_keeps_the_table_that_another_job_makes_meanwhile(region):
    pipeline = Pipeline(region, *TABLES[:2])
    region.land("feed/1.csv", "id\na\n")
    pipeline.load("bronze.feed")

    def other_job_gets_in(statement):
        if statement.startswith("CREATE"):
            region.before_statement = Mock()
            pipeline.load("silver.log")

    region.before_statement = other_job_gets_in
    run = pipeline.run_task("silver.log")["silver.log"]

    assert (run.status, run.batch, pipeline.version("silver.log")) == ("succeeded", None, 0)
    assert pipeline.select("id", "silver.log") == [("a",)]


def test_goes_on_from_a_batch_that_spark_takes_for_a_secret(region):
    feed = "bronze.secret_token_urls"
    pipeline = Pipeline(region, from_files(feed, "feed", "csv"), from_tables("silver.log", feed))
    for number in range(2):
        region.land(f"feed/{number}.csv", f"id\n{number}\n")
        assert counts(pipeline.load()) == (1, 1, 0, 0)
    [shown] = region.rows("SHOW TBLPROPERTIES retail_prod.silver.log ('lakehouse.batch')")
    assert "redacted" in shown["value"]


def test_writes_nothing_when_the_guard_refuses(region):
    region.land("feed/1.csv", "id\na\n")
    with pytest.raises(Refused):
        Pipeline(region, *TABLES, role="standby").run_task()
    assert [region.rows(f"SHOW TABLES IN retail_prod.{schema}") for schema in ("bronze", "meta")] == [[], []]


def test_leaves_alone_a_table_that_no_job_made(region):
    region.sql("CREATE TABLE retail_prod.bronze.feed USING DELTA AS SELECT 'mine' AS id")
    region.land("feed/1.csv", "id\na\n")
    with pytest.raises(LakehouseError, match="no job made it"):
        Pipeline(region, *TABLES).load()


def test_maintenance_applies_the_settings_and_disturbs_no_load(region):
    pipeline = Pipeline(region, *TABLES[:2], from_files("bronze.unfed", "nothing", "json"))
    pipeline.change("silver.log", clusterBy=["id"])
    for number in range(2):
        region.land(f"feed/{number}.csv", f"id\n{number}\n")
        pipeline.load()
    pipeline.change("bronze.feed", retentionDays=7, rpoMinutes=5 * 24 * 60, clusterBy=["id"], comment="Ann's ${feed}")

    maintenance.run(pipeline.context(), "retail")

    [detail] = region.rows("DESCRIBE DETAIL retail_prod.bronze.feed")
    assert (detail["numFiles"], detail["clusteringColumns"], detail["description"]) == (1, ["id"], "Ann's ${feed}")
    assert detail["properties"]["delta.deletedFileRetentionDuration"] == "interval 15 days"
    assert "VACUUM END" in [row["operation"] for row in region.rows("DESCRIBE HISTORY retail_prod.silver.log")]
    region.land("feed/2.csv", "id\n2\n")
    assert counts(pipeline.load("bronze.feed", "silver.log")) == (1, 1, 0, 0)
