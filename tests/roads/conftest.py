import json
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from evrp.roads import engine, open_map, server

START_WITHIN_S = 30


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture(scope="session")
def tiny(map_file):
    return open_map(map_file)


@contextmanager
def routed(graph, *options):
    """Run the real osrm-routed on loopback, and give its address."""
    port = free_port()
    command = [engine.program("routed"), graph, "--ip", "127.0.0.1", "--port", str(port), *options]
    with subprocess.Popen(command, env=engine.environment(), stdout=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + START_WITHIN_S
            while not _listens(port):
                assert process.poll() is None, "osrm-routed stopped"
                assert time.monotonic() < deadline, "osrm-routed did not start"
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="session")
def graph(tiny):
    return tiny._folder / engine.GRAPH


@pytest.fixture(scope="session")
def usual_server(graph):
    with routed(graph) as url:
        yield url


@pytest.fixture(scope="session")
def strict_server(graph):
    with routed(graph, "--max-table-size", "3", "--max-viaroute-size", "3") as url:
        yield url


class Scripted(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self)
        answers = self.server.answers
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if callable(answer):
            return answer(self)
        status, body, *headers = answer
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **dict(headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch):
    """A server on loopback that gives its `answers` in turn, and the last one from then on."""
    monkeypatch.setattr(server, "PAUSES_S", (0.0,) * len(server.PAUSES_S))
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as httpd:
        httpd.requests, httpd.answers = [], []
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        thread = threading.Thread(target=httpd.serve_forever, args=(0.005,))
        thread.start()
        yield httpd
        httpd.shutdown()
        thread.join()
