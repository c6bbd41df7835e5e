"""moto's S3 server on loopback, with a log of its requests and a way to make them slow or fail."""

import json
import logging
import threading
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs

KEY, SECRET = "dummy-access-key", "dummy/secret+value"

# With these, no client looks for credentials or a region anywhere else.
NOWHERE_ELSE = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": "no such file",
    "AWS_SHARED_CREDENTIALS_FILE": "no such file",
    "AWS_DEFAULT_REGION": "us-east-1",
}


class Request(NamedTuple):
    method: str  # "LIST" for a listing
    path: str  # the bucket, and then the key or the listed prefix
    size: int  # of the answer's body


class ObjectStore:
    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto = create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self._requests, self._delay = [], 0.0
        # Given a request and the body of its answer, returns the body to send.
        self.tamper = None
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def options(self):
        """Return the `storage_options` that lead here."""
        endpoint = f"http://127.0.0.1:{self._server.port}"
        region = {"region_name": "us-east-1"}
        return {"key": KEY, "secret": SECRET, "endpoint_url": endpoint, "client_kwargs": region}

    def environment(self):
        """Return the variables that lead here, in place of options."""
        return {
            "AWS_ENDPOINT_URL": self.options()["endpoint_url"],
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            **NOWHERE_ELSE,
        }

    def take_requests(self):
        requests, self._requests = self._requests, []
        return requests

    def set_delay(self, seconds):
        self._delay = seconds

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, environ, start_response):
        time.sleep(self._delay)
        method, path = environ["REQUEST_METHOD"], environ["PATH_INFO"].lstrip("/")
        if "list-type" in (query := parse_qs(environ["QUERY_STRING"])):
            method, path = "LIST", f"{path}/{query.get('prefix', [''])[0]}"
        body = b"".join(self._moto(environ, start_response))
        self._requests.append(request := Request(method, path, len(body)))
        return [self.tamper(request, body) if self.tamper else body]


class Bucket:
    """A new bucket. `files` is s3fs, apart from the instance that the product uses."""

    def __init__(self, server, name):
        from s3fs import S3FileSystem

        self.server, self.name, self.url, self.options = (
            server,
            name,
            f"s3://{name}",
            server.options(),
        )
        self.files = S3FileSystem(**self.options, use_listings_cache=False)
        self.files.call_s3("create_bucket", Bucket=name)

    def write(self, key, data):
        self.files.pipe_file(f"{self.name}/{key}", data.encode() if isinstance(data, str) else data)
        return f"{self.url}/{key}"

    def upload(self, folder, prefix):
        paths = [path for path in Path(folder).rglob("*") if path.is_file()]
        keys = (f"{self.name}/{prefix}/{path.relative_to(folder).as_posix()}" for path in paths)
        self.files.pipe(dict(zip(keys, map(Path.read_bytes, paths), strict=True)))
        return f"{self.url}/{prefix}/"

    def deny(self, action, key):
        rule = {"Effect": "Deny", "Principal": "*", "Action": f"s3:{action}"}
        policy = {"Statement": [rule | {"Resource": f"arn:aws:s3:::{self.name}/{key}"}]}
        self.files.call_s3("put_bucket_policy", Bucket=self.name, Policy=json.dumps(policy))
