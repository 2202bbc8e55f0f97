"""A web server on loopback, whose pages are a dict."""

import contextlib
import http.server
import threading
import urllib.parse
import zlib


@contextlib.contextmanager
def serving(pages):
    """Gives its host. A page is bytes or a status, under its path and the value of any `skip`."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            url = urllib.parse.urlsplit(self.path)
            skip = urllib.parse.parse_qs(url.query).get("skip", [""])[0]
            page = pages.get(url.path[1:] + skip, 404)
            content = page if isinstance(page, bytes) else b""
            self.send_response(200 if content else page)
            self.send_header("Content-Length", len(content))
            self.send_header("ETag", zlib.crc32(content))
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(content)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
