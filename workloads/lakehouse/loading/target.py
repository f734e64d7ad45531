"""The Delta table that a load writes. Each write is one commit, which also says how far the table is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as F

from lakehouse import frames, sql
from lakehouse.errors import LakehouseError
from lakehouse.loading.batches import Batch
from lakehouse.loading.columns import BATCH, LINEAGE
from lakehouse.maintenance import table_properties
from lakehouse.manifest import Table

# A commit that adds rows cannot also set a property, unless it replaces the table. A commit without rows has nowhere
# else to name its batch. So the last batch is the later of the one in this property and the one in the rows.
BATCH_PROPERTY = "lakehouse.batch"
MISCOUNT_PROPERTY = "lakehouse.miscounted"
"""The counts of a load that did not add up. They show only after its commit, so a retry would find nothing wrong."""
_NOT_WRITES = ("OPTIMIZE", "VACUUM", "COMPUTE STAT", "SET TBLPROPERTIES", "CLUSTER BY", "CHANGE COLUMN", "ADD COLUMNS")


@dataclass(frozen=True)
class Target:
    spark: SparkSession
    table: Table
    name: str
    """Qualified and quoted."""

    @classmethod
    def of(cls, spark: SparkSession, catalog: str, table: Table) -> Self:
        return cls(spark, table, sql.qualified(catalog, table.name))

    def exists(self) -> bool:
        return self.spark.catalog.tableExists(self.name)

    def rows(self) -> DataFrame:
        return self.spark.table(self.name)

    def rows_of_batches(self, first: int, last: int | None = None) -> DataFrame:
        numbers = f">= {first}" if last is None else f"BETWEEN {first} AND {last}"
        # Unless the epoch is named, Spark prunes the struct after Delta has picked its files, and Delta picks again.
        return self.rows().where(f"{BATCH}.number {numbers} AND {BATCH}.epoch IS NOT NULL")

    def properties(self) -> Mapping[str, str]:
        """Those that a load sets."""
        if not self.exists():
            return {}
        shown = {row.key: row.value for row in self.spark.sql(f"SHOW TBLPROPERTIES {self.name}").collect()}
        # That runs no job, but hides a value with a word like `token` or `url` in it, which an input's name may have.
        if not shown.get(BATCH_PROPERTY, "{").startswith("{"):
            shown = self.spark.sql(f"DESCRIBE DETAIL {self.name}").collect()[0].properties
        return {key: shown[key] for key in (BATCH_PROPERTY, MISCOUNT_PROPERTY) if key in shown}

    def last_batch(self, properties: Mapping[str, str] | None = None) -> Batch | None:
        """None if the table does not exist, or if someone else made it."""
        noted = (self.properties() if properties is None else properties).get(BATCH_PROPERTY)
        if noted is None:
            return None
        batch = Batch.from_json(noted)
        if self.table.load == "full":
            return batch
        later = self.rows_of_batches(batch.number + 1).orderBy(F.desc(f"{BATCH}.number")).select(LINEAGE).first()
        return Batch.from_json(later[0]) if later else batch

    def replace(self, rows: DataFrame, batch: Batch) -> int:
        """Returns the number of rows that Delta wrote, as does `append`."""
        table = self.table
        properties = table_properties(table) | {BATCH_PROPERTY: batch.to_json()}
        clauses = [
            f"CLUSTER BY ({sql.identifiers(table.cluster_by)})" if table.cluster_by else "",
            f"COMMENT {sql.literal(table.comment)}" if table.comment else "",
            f"TBLPROPERTIES ({sql.properties(properties)})",
        ]
        # Of two jobs that both find no table, the second must not replace what the first has made.
        create = "CREATE OR REPLACE" if self.exists() else "CREATE"
        with frames.view(_stamp(rows, batch)) as source:
            self.spark.sql(f"{create} TABLE {self.name} USING DELTA {' '.join(clauses)} AS SELECT * FROM {source}")
        return self._rows_in_last_write()

    def append(self, rows: DataFrame, batch: Batch) -> int:
        # Should two jobs load this table at once, Delta lets only one of them commit this batch.
        once = {"txnAppId": f"lakehouse-{batch.build}-{batch.epoch}", "txnVersion": str(batch.number)}
        _stamp(rows, batch).write.format("delta").mode("append").options(mergeSchema=True, **once).saveAsTable(
            self.name
        )
        return self._rows_in_last_write()

    def merge(self, rows: DataFrame, batch: Batch, on: str, update_if: str, delete_flag: str | None = None) -> Row:
        """Merges `rows`, called `new` in the conditions, into the table, called `stored`. Returns Delta's counts."""
        rows = _stamp(rows, batch)
        names = [sql.identifier(name) for name in rows.columns if name != delete_flag]
        with frames.view(rows) as source:
            return self.spark.sql(f"""
                MERGE WITH SCHEMA EVOLUTION INTO {self.name} AS stored USING {source} AS new ON {on}
                {f"WHEN MATCHED AND new.{delete_flag} THEN DELETE" if delete_flag else ""}
                WHEN MATCHED AND {update_if} THEN UPDATE SET {", ".join(f"{name} = new.{name}" for name in names)}
                WHEN NOT MATCHED THEN INSERT ({", ".join(names)}) VALUES ({", ".join(f"new.{name}" for name in names)})
            """).collect()[0]

    def note(self, batch: Batch) -> None:
        """Records a batch that changed no row, so that its input is not read again."""
        self.set_property(BATCH_PROPERTY, batch.to_json())

    def set_property(self, key: str, value: str) -> None:
        self.spark.sql(f"ALTER TABLE {self.name} SET TBLPROPERTIES ({sql.properties({key: value})})")

    def _rows_in_last_write(self) -> int:
        # Maintenance, ours or Databricks' own, or the set-up may commit right after the write.
        for commit in self.spark.sql(f"DESCRIBE HISTORY {self.name} LIMIT 5").collect():
            if not commit.operation.startswith(_NOT_WRITES):
                return int((commit.operationMetrics or {}).get("numOutputRows", 0))
        raise LakehouseError(f"The history of {self.table.name} does not show the write that was just made.")


def _stamp(rows: DataFrame, batch: Batch) -> DataFrame:
    stamp = F.expr(f"named_struct('epoch', {batch.epoch}, 'number', {batch.number}L)")
    return rows.withColumns({BATCH: stamp, LINEAGE: F.lit(batch.to_json())})
