"""Real Redis, PostgreSQL, Dask and Spark, each on a unix socket or on loopback alone."""

import glob
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

# PostgreSQL hangs if the sanitizer that our own code runs under is loaded into it.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
QUIETLY = {"stdout": subprocess.DEVNULL, "env": ENVIRONMENT}


@contextmanager
def redis_server(program="redis-server"):
    import redis

    with tempfile.TemporaryDirectory() as folder:
        socket = f"{folder}/redis.sock"
        options = ["--port", "0", "--unixsocket", socket, "--save", "", "--dir", folder]
        with subprocess.Popen([program, *options], **QUIETLY) as server:
            try:
                deadline = time.monotonic() + 20
                while not os.path.exists(socket) and time.monotonic() < deadline:
                    time.sleep(0.02)
                with redis.Redis(unix_socket_path=socket) as client:
                    yield client
            finally:
                server.terminate()


def postgres_programs():
    """Return the folder of a PostgreSQL that has the hll extension, as Debian lays them out."""
    for control in sorted(glob.glob("/usr/share/postgresql/*/extension/hll.control")):
        folder = Path("/usr/lib/postgresql", Path(control).parents[1].name, "bin")
        if (folder / "initdb").exists():
            return folder
    return None


@contextmanager
def postgres_server():
    import psycopg

    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [postgres_programs() / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, timeout=120, **QUIETLY)

        run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
        run("pg_ctl", "-l", "log", "-w", "-o", f"-c listen_addresses='' -k {folder} -F", "start")
        try:
            with psycopg.connect(host=folder, user="postgres", autocommit=True) as connection:
                connection.execute("create extension hll")
                yield connection
        finally:
            run("pg_ctl", "-m", "fast", "-w", "stop")


@contextmanager
def dask_cluster():
    """Yield the client of two worker processes."""
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard": False}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@contextmanager
def spark_session(**settings):
    """Yield a local session of two cores, which tries a failed task again, as a cluster does."""
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.sql.warehouse.dir": folder,
            "spark.executorEnv.PYTHONPATH": str(Path(__file__).parent),
            **settings,
        }
        with SparkSession.builder.master("local[2, 2]").config(map=settings).getOrCreate() as spark:
            yield spark
