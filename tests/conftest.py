import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

import nunique as nu
import servers
from nunique._core._native import use_backend
from support import KINDS, NATIVE_KINDS, needs

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=KINDS, ids=str)
def kind(request):
    return request.param


@pytest.fixture(params=NATIVE_KINDS, ids=str)
def native_kind(request):
    return request.param


@pytest.fixture(params=nu.backends())
def backend(request):
    usual = nu.backend()
    use_backend(request.param)
    yield request.param
    use_backend(usual)


@pytest.fixture(scope="session")
def redis_client():
    needs("redis", present=shutil.which("redis-server"), what="Redis")
    with servers.redis_server() as client:
        yield client


@pytest.fixture(scope="session")
def postgres():
    needs("psycopg", present=servers.postgres_programs(), what="PostgreSQL with its hll extension")
    with servers.postgres_server() as connection:
        yield connection


@pytest.fixture(scope="session")
def spark():
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    session = builder.config("spark.driver.host", "127.0.0.1").getOrCreate()
    yield session
    session.stop()
