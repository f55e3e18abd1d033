"""The desk answers only under its own name, and takes changes only from its own pages."""

import pytest

CHANGES = ["/decide", "/review", "/review/stop", "/review/save-target", "/tradeoff/review", "/tradeoff/save"]


@pytest.mark.parametrize("host", ["other.example", "other.example:8642", "127.0.0.1.other.example", "localhost.x", ""])
def test_a_foreign_host_is_refused_even_a_look(open_desk, tmp_path, host):
    desk = open_desk(tmp_path)
    for address in "/review", "/static/desk.css", "/send-back/levels":
        assert desk.get(address, headers={"host": host}).status_code == 403
    assert desk.get("/review", headers={"host": "localhost:9000"}).status_code == 200


def test_a_change_from_another_origin_is_refused_and_the_same_from_its_own_is_saved(desk):
    verdict = {"decision": "accept", "lines": desk.lines()[:1]}
    for headers in (
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:8643"},
        {"origin": "null"},
    ):
        assert {desk.post(address, json=verdict, headers=headers).status_code for address in CHANGES} == {403}
    assert desk.written == []
    own = {"origin": "http://127.0.0.1:8642", "sec-fetch-site": "same-origin"}
    assert desk.post("/decide", json=verdict, headers=own).status_code == 200
    assert len(desk.written) == 1


def test_every_answer_forbids_framing_and_whatever_is_inline_or_elsewhere(desk):
    for address, status in ("/", 200), ("/nowhere", 404), ("/static/state.py", 404), ("/part?item=none", 400):
        answer = desk.get(address)
        sources = {word for rule in answer.headers["content-security-policy"].split(";") for word in rule.split()[1:]}
        assert (answer.status_code, sources) == (status, {"'none'", "'self'"})
    assert "frame-ancestors 'none'" in desk.get("/report").headers["content-security-policy"]
