"""The user's own OSRM server. This is the only module that opens a connection."""

import base64
import json
import re
import time
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

import numpy as np

from evrp.model.checks import text
from evrp.model.errors import InputError
from evrp.model.roads import Box, Street
from evrp.roads.access import Floats
from evrp.roads.progress import Progress
from evrp.roads.router import DECIMALS, RefusedError, Router

# The default of osrm-routed's --max-table-size. Pieces are halved for a server that allows less.
PLACES_A_PIECE = 100
TIMEOUT_S = 30.0
PAUSES_S = (0.5, 2.0, 5.0)
MAX_ANSWER_BYTES = 64 << 20
MAX_QUOTED = 200

_TRANSIENT = (408, 429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_SERVICE = re.compile(r"/(?:table|route|nearest|trip|match)/v1(?:/([^/]+))?(?:/.*)?$")
_LOOPBACK = re.compile(r"localhost|127(\.\d+){3}|::1")


class _NoRedirects(HTTPRedirectHandler):
    """The places, and any password, go to the address that the user gave and to no other."""

    def redirect_request(self, *_: Any) -> None:
        return None


class Server(Router):
    """Asks `osrm-routed`, or whatever speaks its protocol."""

    def __init__(self, url: str, progress: Progress | None) -> None:
        try:
            parts = urlsplit(text("the server's address", url).strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or not re.fullmatch(r"[!-~]+", url.strip()):
            raise InputError(
                "the address of an OSRM server must look like http://localhost:5000, "
                "with no spaces and in plain ASCII."
            )
        # People paste whole requests. Of those, the profile is kept and the options are not.
        service = _SERVICE.search(parts.path)
        root = parts.path[: service.start()] if service else parts.path.rstrip("/")
        host = parts.netloc.rpartition("@")[2]
        super().__init__(f"{parts.scheme}://{host}{root}", PLACES_A_PIECE, progress)
        self._profile = (service and service[1]) or "driving"
        self._query = f"&{parts.query}" if parts.query and not service else ""
        self._is_local = bool(_LOOPBACK.fullmatch(parts.hostname or ""))
        self._headers = {"User-Agent": "evrp"}
        if parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def streets(self, box: Box) -> list[Street]:
        """Return no streets, since a server only answers about routes."""
        return []

    def _ask_table(self, origins: Floats, targets: Floats) -> Any:
        indices = list(map(str, range(len(origins) + len(targets))))
        sources, destinations = ";".join(indices[: len(origins)]), ";".join(indices[len(origins) :])
        options = f"sources={sources}&destinations={destinations}&annotations=distance,duration"
        return self._ask("table", np.vstack([origins, targets]), options)

    def _ask_route(self, points: Floats) -> Any:
        options = "steps=true&geometries=geojson&overview=false&continue_straight=false"
        return self._ask("route", points, options)

    def _ask(self, service: str, points: Floats, options: str) -> Any:
        """Return the answer to a request, which is repeated while its failure may pass."""
        where = ";".join(f"{lon:f},{lat:f}" for lat, lon in points.round(DECIMALS))
        url = f"{self.name}/{service}/v1/{self._profile}/{where}?{options}&generate_hints=false"
        for pause_s in (0.0, *PAUSES_S):
            time.sleep(pause_s)
            try:
                status, body = self._get(url + self._query)
            except (OSError, HTTPException, UnicodeError) as error:
                failure = _why_no_answer(error)
                continue
            if status not in _TRANSIENT:
                return self._answer(status, body)
            failure = f"it answered {_said(status, body)}"
        raise InputError(
            f"{self.name}: the OSRM server failed {len(PAUSES_S) + 1} times in a row: {failure}. "
            "Check the address, and that the server is running."
        )

    def _get(self, url: str) -> tuple[int, bytes]:
        opener = build_opener(_NoRedirects, ProxyHandler({} if self._is_local else None))
        try:
            response = opener.open(Request(url, headers=self._headers), timeout=TIMEOUT_S)
        except HTTPError as error:
            response = error
        with response:
            if response.status // 100 == 3:
                moved_to = response.headers.get("Location", "").partition("?")[0]
                raise InputError(
                    f"{self.name}: the server redirects to {_SERVICE.sub('', moved_to)!r:.100}. "
                    "If that is your OSRM server, give its address instead."
                )
            body = response.read(MAX_ANSWER_BYTES)
            if len(body) < MAX_ANSWER_BYTES and getattr(response, "length", None):
                raise ConnectionError("the answer broke off")
            return response.status, body

    def _answer(self, status: int, body: bytes) -> Any:
        answer = _json_object(body)
        if status == HTTPStatus.OK and answer.get("code") == "Ok":
            return answer
        if "code" in answer or status in _TOO_LONG:
            code = "TooBig" if status in _TOO_LONG else str(answer["code"])
            raise RefusedError(f"{self.name}: the server answered {_said(status, body)}.", code)
        raise InputError(
            f"{self.name}: the server answered {_said(status, body)}, and not as OSRM does. "
            "Check the address, and any password or key in it."
        )


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _said(status: int, body: bytes) -> str:
    """Return the server's own words, on one line and without markup."""
    answer = _json_object(body)
    words = ": ".join(str(answer[key]) for key in ("code", "message") if answer.get(key))
    words = words or re.sub(r"<[^<>]*>", " ", body[:10_000].decode(errors="replace"))
    words = " ".join("".join(c if c.isprintable() else " " for c in words).split())
    return f'HTTP {status}, "{words[:MAX_QUOTED]}"' if words else f"HTTP {status}"


def _why_no_answer(error: Exception) -> str:
    cause = error.reason if isinstance(error, URLError) else error
    if isinstance(cause, TimeoutError):
        return f"no answer within {TIMEOUT_S:g} s"
    if isinstance(cause, HTTPException) and not isinstance(cause, OSError):
        return "the answer broke off, or is not HTTP"
    return str(getattr(cause, "strerror", None) or cause)
