"""Clusters that falter."""

import http.server
import threading
from unittest import mock

import pytest

from cixing.corpus.storage import faults
from cixing.pipelines.runners import dask
from cixing.pipelines.runners.flink_native import Cluster


@pytest.fixture
def busy_flink():
    """The port of a server that drops a connection, then is busy, and then answers."""
    statuses = [None, 503, 200]

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if status := statuses.pop(0):
                self.send_response(status)
                self.end_headers()
                self.wfile.write(b'{"slots": 2}')

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield server.server_port
        server.shutdown()


def test_flink_is_asked_again_and_never_through_a_proxy(busy_flink, monkeypatch):
    monkeypatch.setattr(faults, "PAUSES", (0, 0, 0))
    monkeypatch.setenv("http_proxy", "unknown://proxy")
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    assert Cluster(f"http://127.0.0.1:{busy_flink}").request("GET", "/overview") == {"slots": 2}


def test_dask_without_workers_is_reported_once(monkeypatch, caplog):
    monkeypatch.setattr(dask, "_LOOK", 0)
    client = mock.Mock(**{"nthreads.side_effect": [{"a": 1}, {}, {}, {"b": 1}, OSError]})
    dask.warn_while_idle(client, threading.Event())
    assert caplog.text.count("Dask has no workers") == 1
