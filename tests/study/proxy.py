"""A proxy on loopback that fails some requests, as a busy one does."""

import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count


@contextmanager
def faulty_proxy(port, every):
    """Yield its URL and the faults so far. The first new run is created, and then reported as a 502."""
    faults, numbers = [], count(1)

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if next(numbers) % every == 0:
                return self.fail((429, 503, 500)[len(faults) % 3])
            server = HTTPConnection("127.0.0.1", port)
            server.request(self.command, self.path, body, {**self.headers, "Host": f"127.0.0.1:{port}"})
            reply = server.getresponse()
            if self.path.endswith("runs/create") and 502 not in faults:
                return self.fail(502)
            return self.answer(reply.status, reply.read())

        def fail(self, status):
            faults.append(status)
            self.answer(status, b"busy")

        def answer(self, status, content):
            self.send_response_only(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = relay

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}", faults
        finally:
            proxy.shutdown()
