"""What a server's failures come to, against a mock on loopback."""

import base64
import socket
import threading

import pytest
from tiny_map import place

import evrp
from evrp.roads import is_url, open_server, server

PAIR = [place("a", 0, 0), place("b", 0, 1)]
ON_ROAD = [{"distance": 3.0}] * 2
TABLE = {
    "code": "Ok",
    "distances": [[0, 900], [-0.1, 0]],
    "durations": [[0, 60], [0, 0]],
    "sources": ON_ROAD,
    "destinations": ON_ROAD,
}


def failure(url):
    with pytest.raises(evrp.InputError) as caught:
        open_server(url).table(PAIR)
    return str(caught.value)


def test_failures_that_pass_are_retried(mock):
    hang_up = lambda request: None  # noqa: E731
    mock.answers += [(503, b"busy"), hang_up, (200, b"{", ("Content-Length", 99)), (200, TABLE)]
    assert open_server(mock.url).table(PAIR).distance_m.tolist() == [[0, 900], [0, 0]]
    assert len(mock.requests) == 4


def test_retries_end_with_the_last_words_of_the_server(mock):
    mock.answers.append((502, b"<html><h1>Bad\n gateway\x1b</h1></html>"))
    assert 'failed 4 times in a row: it answered HTTP 502, "Bad gateway".' in failure(mock.url)
    assert len(mock.requests) == 4


def test_a_refusal_is_quoted_and_not_repeated(mock):
    mock.answers.append((400, {"code": "InvalidOptions", "message": "No such profile"}))
    assert '"InvalidOptions: No such profile"' in failure(mock.url)
    with pytest.raises(evrp.InputError, match="No such profile"):
        open_server(mock.url).legs(PAIR)
    assert len(mock.requests) == 2


@pytest.mark.parametrize("answer", [(400, {"code": "TooBig"}), (414, b"")])
def test_pieces_stop_shrinking_at_one_place(mock, answer):
    mock.answers.append(answer)
    assert f"HTTP {answer[0]}" in failure(mock.url)
    assert "sources=0&destinations=1&" in mock.requests[-1].path


def test_a_silent_server_times_out(mock, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT_S", 0.02)
    over = threading.Event()
    mock.answers.append(lambda request: over.wait(10))
    assert "no answer within 0.02 s" in failure(mock.url)
    over.set()


def test_a_server_that_is_not_running_is_named(monkeypatch):
    monkeypatch.setattr(server, "PAUSES_S", ())
    monkeypatch.setattr(server, "TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        message = failure(url)
    assert message.startswith(f"{url}: the OSRM server failed")


@pytest.mark.parametrize(
    "body",
    [
        b"<html>Welcome</html>",
        [],
        {**TABLE, "distances": None},
        {**TABLE, "distances": [[0, 900]]},
        {**TABLE, "distances": [[0, -900], [900, 0]]},
        {**TABLE, "durations": [[0, "soon"], [60, 0]]},
        {**TABLE, "sources": ON_ROAD[:1]},
        {**TABLE, "sources": [{"distance": float("nan")}] * 2},
    ],
)
def test_an_answer_that_is_no_table_is_never_used(mock, body):
    mock.answers.append((200, body))
    assert "OSRM" in failure(mock.url)


def test_a_redirect_is_told_and_not_followed(mock):
    mock.answers.append((302, b"", ("Location", f"{mock.url}/other/table/v1/driving/1,1")))
    assert f"redirects to '{mock.url}/other'" in failure(mock.url)
    assert len(mock.requests) == 1


def test_a_password_and_a_key_are_sent_but_never_shown(mock):
    mock.answers.append((401, b"Who?"))
    message = failure(mock.url.replace("//", "//ann:s%40cret@") + "/osrm/?key=k3y")
    assert message.startswith(f"{mock.url}/osrm: ")
    assert "cret" not in message
    assert "k3y" not in message
    (request,) = mock.requests
    assert request.path.endswith("&key=k3y")
    assert base64.b64decode(request.headers["Authorization"].split()[1]) == b"ann:s@cret"


@pytest.mark.parametrize(
    ("tail", "asked"),
    [
        ("/", "/table/v1/driving/"),
        ("/eu/route/v1/van/8.1,47;8.2,47?steps=true", "/eu/table/v1/van/"),
        ("/table/v1/", "/table/v1/driving/"),
    ],
)
def test_a_pasted_request_gives_the_server_and_its_profile(mock, tail, asked):
    mock.answers.append((200, TABLE))
    source = open_server(mock.url + tail)
    assert mock.requests == []
    source.table(PAIR)
    assert mock.requests[0].path.startswith(f"{asked}1.000000,1.000000;1.009000,1.000000;")
    assert "steps" not in mock.requests[0].path


@pytest.mark.parametrize("url", ["localhost:5000", "http://", "http://localhost:x", "http://a b"])
def test_a_malformed_address_is_refused(url):
    with pytest.raises(evrp.InputError, match="must look like http://localhost:5000"):
        open_server(url)


def test_only_text_can_be_an_address(tmp_path):
    assert is_url("HTTPS://localhost")
    assert not is_url("http_table.json")
    assert not is_url(tmp_path)


def test_places_without_coordinates_are_named_before_any_request(mock):
    with pytest.raises(evrp.InputError, match="lat and lon, which are missing for 'flat'"):
        open_server(mock.url).table([*PAIR, evrp.Customer("flat", x_m=1, y_m=2)])
    assert mock.requests == []
