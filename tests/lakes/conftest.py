import warnings

import pytest

import nunique as nu
from support import needs


@pytest.fixture(autouse=True)
def _no_stray_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", nu.InputWarning)
        yield


@pytest.fixture
def iceberg_table(tmp_path):
    """Return a function that makes a table of some rows."""
    needs("pyiceberg")
    needs("sqlalchemy")
    from pyiceberg.catalog.sql import SqlCatalog

    places = {"uri": f"sqlite:///{tmp_path}/catalog", "warehouse": tmp_path.as_uri()}
    with SqlCatalog("test", **places) as catalog:
        catalog.create_namespace("lake")

        def make(rows):
            table = catalog.create_table("lake.events", rows.schema)
            if len(rows):
                table.append(rows)
            return table

        yield make
