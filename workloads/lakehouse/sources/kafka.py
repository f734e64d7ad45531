"""A Kafka topic of JSON records. The table keeps the offsets: no checkpoint or consumer group survives a failover."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import TimestampType

from lakehouse.errors import LakehouseError
from lakehouse.loading.files import parsing
from lakehouse.loading.files.reader import Reader
from lakehouse.manifest import Files
from lakehouse.sources.request import Fetched, Request

TIMEOUT_MS = 60_000
_EARLIEST = -2
_EXPIRED = re.compile("KAFKA_DATA_LOSS|OffsetOutOfRange")


def fetch(request: Request) -> Fetched:
    settings = request.settings
    protocol = "SSL" if settings["tls"] else "PLAINTEXT"
    options = {"kafka.bootstrap.servers": ",".join(settings["servers"]), "kafka.security.protocol": protocol}
    if sasl := settings.get("sasl"):
        options |= sign_in(sasl["mechanism"], sasl["user"], request.secret(sasl["passwordSecret"]), protocol)
    return fetch_topic(request, settings["topic"], options)


def sign_in(mechanism: str, user: str, password: str, protocol: str) -> dict[str, str]:
    # Databricks keeps its Kafka client in a package of its own.
    package = "kafkashaded.org.apache.kafka" if "DATABRICKS_RUNTIME_VERSION" in os.environ else "org.apache.kafka"
    module = "plain.PlainLoginModule" if mechanism == "PLAIN" else "scram.ScramLoginModule"
    user, password = (json.dumps(text, ensure_ascii=False) for text in (user, password))
    return {
        "kafka.security.protocol": f"SASL_{protocol}",
        "kafka.sasl.mechanism": mechanism,
        "kafka.sasl.jaas.config": f"{package}.common.security.{module} required username={user} password={password};",
    }


def fetch_topic(request: Request, topic: str, connection: Mapping[str, str]) -> Fetched:
    options = {
        **connection,
        "subscribe": topic,
        "kafka.isolation.level": "read_committed",
        "kafka.request.timeout.ms": str(TIMEOUT_MS),
        "kafka.default.api.timeout.ms": str(TIMEOUT_MS),
        # The job's own retries wait longer between tries.
        "fetchOffset.numRetries": "1",
        "failOnDataLoss": str(not request.settings["skipExpired"]).lower(),
    }
    starts: dict[str, int] = request.position_in(topic) or {}
    ends = _latest_offsets(request, topic, options)
    if any(ends.get(partition, 0) < offset for partition, offset in starts.items()):
        raise LakehouseError(f"{topic} ends before the table's offsets, so it was made anew. {request.start_over}")
    if all(offset == starts.get(partition, 0) for partition, offset in ends.items()):
        return Fetched()

    bounds = {
        "startingOffsets": json.dumps({topic: {partition: starts.get(partition, _EARLIEST) for partition in ends}}),
        "endingOffsets": json.dumps({topic: ends}),
    }
    try:
        records = request.stage(request.spark.read.format("kafka").options(**options, **bounds).load())
    except Exception as error:
        if not _EXPIRED.search(str(error)):
            raise
        raise LakehouseError(f"{topic} has dropped records before they were read. To go on, set skipExpired.") from None
    return Fetched(None if records.isEmpty() else _parse(request, records), (topic, ends))


def _latest_offsets(request: Request, topic: str, options: Mapping[str, str]) -> dict[str, int]:
    """A read must name every partition, empty and new ones too, and only a stream reports them. This reads no row."""
    stream = request.spark.readStream.format("kafka").options(**options, startingOffsets="latest").load()
    writer = stream.writeStream.format("noop").option("checkpointLocation", request.scratch())
    query = writer.trigger(availableNow=True).start()
    query.awaitTermination()
    offsets: dict[str, int] = json.loads(query.recentProgress[-1].json)["sources"][0]["endOffset"][topic]
    return offsets


def _parse(request: Request, records: DataFrame) -> DataFrame | None:
    """As the lines of a JSON file would be, with a partition for the file and an offset for the row."""
    target = request.target
    is_text = "is_valid_utf8(value)"
    texts = records.select(
        F.concat_ws("/", "topic", "partition").alias("file"),
        *(F.timestamp_millis(F.lit(request.started_ms)).alias(name) for name in ("landed_at", "loaded_at")),
        F.col("offset").alias("row"),
        F.expr(f"coalesce(IF({is_text}, btrim(string(value), ' \\t\\r\\n'), base64(value)), '')").alias("text"),
        F.lit(False).alias("is_recoded"),
        F.expr("IF(is_valid_utf8(key), string(key), base64(key))").alias("record_key"),
        F.col("timestamp").alias("record_time"),
        F.expr(f"""CASE WHEN value IS NULL THEN 'it has no value'
                        WHEN NOT {is_text} THEN 'it is not UTF-8, and is kept in Base64' END""").alias("problem"),
    )
    files = Files("", "json", hints=request.settings["hints"])
    reader = Reader(target, files, target.rows().schema if request.last else None, thorough=False)
    parsed = reader.parse_json(texts)
    own = {"_key": parsing.Field("record_key"), "_timestamp": parsing.Field("record_time", TimestampType())}
    # A record's own `_key` or `_timestamp` must not be dropped for ours.
    fields = {f"source{name}" if name in own else name: field for name, field in parsed.fields.items()}
    parsed = replace(parsed, fields=fields | own, unreadable=f"coalesce(problem, {parsed.unreadable})")
    return reader.combine([parsed])
