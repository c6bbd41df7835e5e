"""The sketches of Redis, Valkey, PostgreSQL, Apache DataSketches and Spark, in both directions."""

from nunique.interop._datasketches import from_datasketches, to_datasketches
from nunique.interop._postgres import from_postgres, to_postgres
from nunique.interop._redis import from_redis, to_redis

__all__ = [
    "from_datasketches",
    "from_postgres",
    "from_redis",
    "to_datasketches",
    "to_postgres",
    "to_redis",
]
