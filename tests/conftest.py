import shutil
import uuid
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

import nunique as nu
import object_store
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
def s3_server():
    needs("moto")
    needs("s3fs")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in object_store.NOWHERE_ELSE.items():
            patch.setenv(name, value)
        with closing(object_store.ObjectStore()) as server:
            yield server


@pytest.fixture
def bucket(s3_server):
    yield object_store.Bucket(s3_server, f"lake-{uuid.uuid4().hex}")
    s3_server.tamper = None


@pytest.fixture
def s3_by_default(s3_server, monkeypatch):
    """Have URLs lead to the server with no `storage_options`."""
    for name, value in s3_server.environment().items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="module")
def dask_client():
    needs("distributed")
    with servers.dask_cluster() as client:
        yield client


@pytest.fixture(scope="session")
def spark():
    needs("pyspark", present=shutil.which("java"), what="Spark or Java")
    with servers.spark_session() as session:
        yield session


def pytest_collection_modifyitems(config, items):
    """Each of pytest's workers would start a Spark of its own, so those tests are run apart."""
    for item in items:
        if item.get_closest_marker("spark") and "spark" not in config.option.markexpr:
            item.add_marker(pytest.mark.skip(reason="Spark is left to `make test-spark`"))
