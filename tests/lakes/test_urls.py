"""URLs other than S3's: HTTP, and fsspec's own file systems."""

import base64
import io
import sys
import threading
import traceback
import uuid
import zipfile

import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._filesystem.credentials import without_credentials
from purchases import DAILY, EVENTS, assert_answers_alike, rows_read, write_days
from support import needs

needs("fsspec")

LINES = [f"line {x}" for x in range(100_000)]
TEXT = "\n".join(LINES).encode()


@pytest.fixture
def memory(tmp_path):
    import fsspec

    folder = f"memory://{uuid.uuid4()}"
    fsspec.filesystem("memory").put(str(write_days(tmp_path)), folder, recursive=True)
    return folder


def test_a_store_whose_paths_start_with_a_slash(memory):
    assert_answers_alike(memory)
    assert rows_read([memory, f"{memory}/*/*"]) == len(EVENTS)


def test_a_url_of_a_local_file_needs_no_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    assert rows_read(f"file://{write_days(tmp_path)}") == len(EVENTS)


@pytest.mark.parametrize("module", ["fsspec", "s3fs"])
def test_a_missing_extra_names_itself(monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"needs {module}: install the extra nunique\[remote\]"):
        nu.scan("s3://lake/events")


def test_options_that_are_no_dict_are_refused_and_not_shown():
    with pytest.raises(TypeError, match=r"storage_options to be a dict, got str$"):
        nu.scan("memory://a", storage_options="secret")


def test_an_unknown_protocol_is_named():
    with pytest.raises(OSError, match="Protocol not known: nothing: 'nothing://a'"):
        nu.scan("nothing://a")


def test_chained_urls_that_differ_only_in_their_tails_are_two_files(tmp_path):
    for name in "ab":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("member", name)
    urls = [f"zip://member::file://{tmp_path.as_posix()}/{name}" for name in "ab"]
    assert nu.scan(urls) == nu.HyperLogLog().update(["a", "b"])


@pytest.fixture(scope="module")
def site():
    """Serve a few paths. Those that end in "whole" ignore ranges."""
    needs("werkzeug")
    needs("aiohttp")
    from werkzeug import Request, Response
    from werkzeug.serving import make_server

    pq.write_table(EVENTS, events := io.BytesIO())

    @Request.application
    def serve(request):
        name, _, manner = request.path[1:].partition("/")
        password = request.authorization and request.authorization.password
        if name == "private" and "hunter2" not in (password, request.args.get("signature")):
            return Response(status=403)
        echo = b"user\n" + request.args.get("user", "").encode()
        bodies = {
            "lines": TEXT,
            "private": TEXT,
            "events": events.getvalue(),
            "echo": echo,
            "empty": b"",
        }
        if name not in bodies:
            return Response(status=404)
        response = Response(bodies[name])
        response.add_etag()
        return response if manner else response.make_conditional(request, True, len(bodies[name]))

    server = make_server("127.0.0.1", 0, serve, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.mark.parametrize("manner", ["", "/whole"])
def test_http_with_and_without_ranges(site, manner):
    assert nu.scan(f"{site}/lines{manner}") == nu.HyperLogLog().update(LINES)
    assert nu.scan(f"{site}/events{manner}", **DAILY) == nu.scan(EVENTS, **DAILY)
    assert nu.scan(f"{site}/empty{manner}") == nu.HyperLogLog()


def test_extend_skips_a_url_whose_etag_is_known(site):
    assert rows_read(f"{site}/events", nu.scan(f"{site}/events", **DAILY)) == 0


def test_urls_that_differ_only_in_their_queries_are_two_files(site):
    urls = [f"{site}/echo?user={name}" for name in ("ann", "bob")]
    assert nu.scan(urls, "user") == nu.HyperLogLog().update(["ann", "bob"])


def signed(site, password):
    header = {"Authorization": f"Basic {base64.b64encode(f'me:{password}'.encode()).decode()}"}
    return [
        (f"{site}/private?signature={password}", None),
        (f"{site}/private".replace("//", f"//me:{password}@"), None),
        (f"{site}/private", {"headers": header}),
    ]


def test_credentials_are_sent_and_never_shown(site):
    for url, options in signed(site, "hunter2"):
        assert nu.scan(url, storage_options=options) == nu.HyperLogLog().update(LINES)
    for password, reason in {"hunter2": "no column", "hunter3": "403"}.items():
        for url, options in signed(site, password):
            with pytest.raises((OSError, ValueError), match=reason) as caught:
                nu.scan(url, "user", storage_options=options)
            assert f"{site}/private" in str(caught.value)
            assert password not in "".join(traceback.format_exception(caught.value))


def test_a_missing_page_is_named(site):
    with pytest.raises(FileNotFoundError, match=f"{site}/none'"):
        nu.scan(f"{site}/none?signature=1")


def test_http_is_not_saved_to(site):
    with pytest.raises(OSError, match=f"{site}/daily"):
        nu.scan(EVENTS, **DAILY).to_parquet(f"{site}/daily")


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("sftp://me:pa/ss@host/a@b", "sftp://host/a@b"),
        ("sftp://me:p@ss@host/a", "sftp://host/a"),
        ("https://token@host/a?sig=1", "https://host/a"),
        ("no 'http://host/a?sig=1' here", "no 'http://host/a' here"),
        ("http://host:8080/a@b", None),
        ("abfs://container@account/a?.csv", None),
        ("s3://bucket/at=10:30/a@b", None),
    ],
)
def test_what_is_taken_for_a_credential(given, shown):
    assert without_credentials(given) == (shown or given)
