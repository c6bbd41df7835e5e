"""Sketches in DuckDB's SQL, with the same bytes as in Python."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from nunique._core import _native
from nunique._extras import require

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["connect", "extension_path", "load"]

_OLDEST_MAJOR_VERSION = 2


def connect(
    database: str | Path = ":memory:", read_only: bool = False, config: dict[str, Any] | None = None
) -> DuckDBPyConnection:
    """Return what ``duckdb.connect`` does, with the ``nu_`` functions loaded.

    The database is opened with ``allow_unsigned_extensions``. SQL that runs in it can then load any
    native code, until you ``SET allow_unsigned_extensions = false``.

    Examples
    --------
    >>> connect().execute("SELECT nu_count(i % 100) FROM range(1000) AS t(i)").fetchone()
    (100,)
    """
    duckdb = require("duckdb", extra="duckdb")
    config = {"allow_unsigned_extensions": True, **(config or {})}
    try:
        connection: DuckDBPyConnection = duckdb.connect(database, read_only, config)
    except (duckdb.ConnectionException, duckdb.InvalidInputException) as error:
        error.add_note(
            "If this database is open already, open it first with nunique.duckdb.connect, and "
            "share it with cursor(): DuckDB takes allow_unsigned_extensions only from the first."
        )
        raise
    try:
        load(connection)
    except BaseException:
        connection.close()  # It would keep the file locked.
        raise
    return connection


def load(connection: DuckDBPyConnection) -> None:
    """Add the ``nu_`` functions to a database that was opened with ``allow_unsigned_extensions``.

    Raises
    ------
    RuntimeError
        If this DuckDB is too old, or the database's settings forbid it.
    """
    duckdb = require("duckdb", extra="duckdb")
    if not isinstance(connection, duckdb.DuckDBPyConnection):
        raise TypeError(f"expected a DuckDB connection, got {type(connection).__name__}")
    if int(duckdb.__version__.partition(".")[0]) < _OLDEST_MAJOR_VERSION:
        raise RuntimeError(
            f"expected DuckDB {_OLDEST_MAJOR_VERSION}.0 or later, got {duckdb.__version__}: "
            "install the extra nunique[duckdb], which upgrades it"
        )
    # On a cursor of its own, a refusal cannot abort a transaction that the caller has open.
    with connection.cursor() as cursor:
        try:
            cursor.load_extension(str(extension_path()))
        except duckdb.Error as error:
            if (remedy := _remedy_for_settings(cursor)) is None:
                raise
            raise RuntimeError(f"this database cannot load nunique: {remedy}") from error


def extension_path() -> Path:
    """Return the extension's file, for DuckDB's own shell and other languages to ``LOAD``."""
    # It is installed beside the compiled module, which an editable install keeps apart from this.
    return Path(_native.__file__).with_name("nunique.duckdb_extension")


def _remedy_for_settings(connection: DuckDBPyConnection) -> str | None:
    def is_set(name: str) -> bool:
        return connection.execute("SELECT current_setting(?)", [name]).fetchone() == (True,)

    if not is_set("allow_unsigned_extensions"):
        return (
            "it needs allow_unsigned_extensions, which can be turned on only as it is opened. Use "
            "nunique.duckdb.connect, or duckdb.connect(config={'allow_unsigned_extensions': True})"
        )
    if not is_set("enable_external_access"):
        return "enable_external_access is off. Load first, then SET enable_external_access = false"
    return None
