"""A real server on a free loopback port, for as long as a test needs it."""

import json
from base64 import b64decode
from contextlib import contextmanager
from http.client import HTTPConnection
from threading import Thread
from typing import NamedTuple

import numpy as np

from calandria.web.server import LOOPBACK, address, listen, server
from calandria.web.watched_case import WatchedCase

JSON = {"Content-Type": "application/json"}


class Served(NamedTuple):
    url: str
    port: int

    def request(self, method, path, body=None, headers=None):
        connection = HTTPConnection(LOOPBACK, self.port, timeout=60)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            response.text = response.read().decode()
            return response
        finally:
            connection.close()

    def version(self):
        return json.loads(self.request("GET", "/api/version").text)["version"]

    def ask(self, question, changes=None, **more):
        body = json.dumps({"version": self.version(), "changes": changes or {}, **more})
        response = self.request("POST", f"/api/{question}", body, JSON)
        assert response.status == 200, response.text
        return json.loads(response.text)


def numbers(answer):
    return np.frombuffer(b64decode(answer["numbers"]), "<f8")


@contextmanager
def serving(case, changes=None, units="typed"):
    running = server(WatchedCase(case and str(case), changes or {}, units))
    with listen(0) as listener:
        served = Served(address(listener), listener.getsockname()[1])
        thread = Thread(target=running.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield served
        finally:
            running.should_exit = True
            thread.join()
