"""The part of Flink's REST interface that a submitter needs."""

import http.client
import ipaddress
import json
import time
import urllib.error
import urllib.parse
import urllib.request
import uuid
from typing import Any

from cixing.corpus.storage import faults

_TIMEOUT = 120  # seconds for one request
_BUSY = 502, 503, 504  # a gateway's answers, and Flink's own while it elects a leader


class RefusalError(Exception):
    """Flink answered with an error. The text is its own, often a stack trace."""


class Rest:
    """A JobManager. If it cannot be reached, each method raises an `OSError`."""

    def __init__(self, master: str) -> None:
        self.url = (master if "://" in master else f"http://{master}").rstrip("/")
        proxies: dict[str, str] | None = {} if _is_loopback(self.url) else None
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))

    def call(self, method: str, path: str, value: Any = None) -> Any:
        """Send JSON, and read JSON."""
        body = None if value is None else json.dumps(value).encode()
        return self._send(method, path, body, "application/json")

    def upload(self, jar: bytes) -> str:
        """Store a jar on the JobManager, and return its id."""
        boundary = uuid.uuid4().hex
        head = (
            f'--{boundary}\r\nContent-Disposition: form-data; name="jarfile"; filename="cixing.jar"'
            "\r\nContent-Type: application/x-java-archive\r\n\r\n"
        )
        body = head.encode() + jar + f"\r\n--{boundary}--\r\n".encode()
        reply = self._send(
            "POST", "/jars/upload", body, f"multipart/form-data; boundary={boundary}"
        )
        return str(reply["filename"]).rpartition("/")[2]

    def _send(self, *request: Any) -> Any:
        """Each request is safe to repeat: a job has our own id, so it cannot start twice."""
        for pause in faults.PAUSES:
            try:
                return self._attempt(*request)
            except OSError:
                time.sleep(pause)
        return self._attempt(*request)

    def _attempt(self, method: str, path: str, body: bytes | None, kind: str) -> Any:
        request = urllib.request.Request(
            self.url + path, body, {"Content-Type": kind}, method=method
        )
        try:
            with self._opener.open(request, timeout=_TIMEOUT) as reply:
                return json.load(reply)
        except urllib.error.HTTPError as error:
            if error.code in _BUSY:
                raise OSError(f"{error.code} {error.reason}") from None
            text = error.read().decode(errors="replace")
            try:
                text = "\n".join(json.loads(text)["errors"])
            except (ValueError, LookupError, TypeError):
                text = f"{self.url}{path} answered {error.code} {error.reason}"
            raise RefusalError(text) from None
        except urllib.error.URLError as error:
            raise OSError(error.reason) from None
        except (ValueError, http.client.HTTPException):
            raise OSError("the answer is not Flink's") from None


def _is_loopback(url: str) -> bool:
    """A proxy would take such an address for its own machine's."""
    try:
        host = urllib.parse.urlsplit(url).hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
