import pytest
from hypothesis import HealthCheck, settings

import nunique as nu
from nunique._core._native import use_backend
from support import KINDS, NATIVE_KINDS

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
