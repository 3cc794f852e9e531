import json
import re
import shlex
import shutil
import ssl
import subprocess
import sys
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from typer.testing import CliRunner

from tests.prices.helpers import a44, time_series
from wattplan.base import limits
from wattplan.cli.app import app
from wattplan.prices.downloads import request as download
from wattplan.prices.downloads import services as fetch
from wattplan.prices.reading.files import read_series

TOKEN = "made-up-token"
DAY = "--from 2024-10-27 --to 2024-10-27"
ENTSOE = f"BE {DAY} --source entsoe"
FIRST_HOUR = "2024-10-26T22:00", "2024-10-26T23:00"


def made_up_prices(query):
    if "bzn" in query:
        times = list(range(int(query["start"]), int(query["end"]) + 1, 3600))
        prices = list(range(len(times)))
        return json.dumps({"license_info": "CC BY 4.0", "unix_seconds": times, "price": prices, "unit": "EUR / MWh"})
    start, end = (datetime.strptime(query[key], "%Y%m%d%H%M").isoformat() for key in ("periodStart", "periodEnd"))
    return a44(time_series(start, end, 15, {1: 5}, code=query["in_Domain"]))


def acknowledgement(text):
    return f"<Acknowledgement_MarketDocument><Reason><text>{text}</text></Reason></Acknowledgement_MarketDocument>"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        reply = self.server.replies.pop(0) if self.server.replies else (200, made_up_prices(query), {})
        if reply == "silence":
            self.server.done.wait(10)
        if isinstance(reply, str):
            return
        status, body, headers = reply
        self.send_response_only(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch, tmp_path):
    """A stand-in for both services. It gives its `replies` first, and made-up prices after them."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.queries, server.replies, server.pauses, server.done = [], [], [], threading.Event()
    url = f"http://127.0.0.1:{server.server_port}/"
    server.run = lambda line: CliRunner().invoke(app, ["fetch", "--out", "out.csv", *shlex.split(line), "--url", url])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", server.pauses.append)
    threading.Thread(target=server.serve_forever, args=(0.005,)).start()
    yield server
    server.done.set()
    server.shutdown()
    server.server_close()


def test_a_day_of_25_hours_reads_back(service):
    assert service.run(f"de_lu {DAY}").exit_code == 0
    assert service.queries == [{"bzn": "DE-LU", "start": "1729980000", "end": "1730069999"}]
    series = read_series("out.csv")
    assert (series.start.isoformat(), series.zone, series.unit) == ("2024-10-27T00:00:00+02:00", "DE-LU", "EUR/MWh")
    assert (series.values.tolist(), str(series.timezone)) == (list(range(25)), "Europe/Berlin")
    assert "CC BY 4.0" in Path("out.csv").read_text()


def test_a_long_span_is_asked_for_in_parts(service):
    result = service.run("FI --from 2024-01-01 --to 2024-02-29 --source entsoe")
    assert [query["periodStart"] for query in service.queries] == ["202312312200", "202401282200", "202402252200"]
    assert service.queries[0].items() >= {"securityToken": TOKEN, "documentType": "A44"}.items()
    assert service.pauses.count(fetch.PAUSE) == 2
    assert read_series("out.csv").values.tolist() == [5] * 60 * 96
    assert TOKEN not in result.output + Path("out.csv").read_text()


def test_a_reply_is_cut_to_the_days_asked_for_and_what_it_lacks_is_said(service):
    service.replies = [(200, a44(time_series("2024-10-26T20:00", "2024-10-27T00:00", 60, {1: 5})), {})]
    assert "only from 2024-10-27 00:00 to 2024-10-27 02:00+02:00" in service.run(ENTSOE).stderr
    assert read_series("out.csv").start == datetime(2024, 10, 26, 22, tzinfo=UTC)


def test_passing_faults_are_retried_after_the_pause_asked_for(service):
    service.replies = ["hang up", (429, "", {"Retry-After": "30"}), (503, "", {})]
    assert service.run(f"FR {DAY}").exit_code == 0
    assert service.pauses[-3:] == [2, 30, 15]


@pytest.mark.parametrize(
    ("line", "replies", "said"),
    [
        (f"FR {DAY}", [(404, "no content available", {})], "has no prices for FR from 2024-10-27"),
        (f"FR {DAY}", [(200, '{"unix_seconds": [], "price": []}', {})], "has no prices"),
        (f"FR {DAY}", [(422, "unknown zone", {})], "HTTP 422: unknown zone"),
        (f"FR {DAY}", [(200, "<html>", {})], "not valid JSON"),
        (f"FR {DAY}", [(500, "", {})] * 4, "HTTP 500 in 4 tries"),
        (f"FR {DAY}", [(429, "", {"Retry-After": "900"})], "900 s"),
        (ENTSOE, [(200, acknowledgement("No matching data found"), {})], "has no prices"),
        (ENTSOE, [(400, acknowledgement(f"Bad request {TOKEN}"), {})], "Bad request"),
        (ENTSOE, [(200, f"<a>{TOKEN}</a>", {})], "no rows"),
        (ENTSOE, [(401, TOKEN, {})], "check ENTSOE_TOKEN"),
        (ENTSOE, [(429, "", {})], "ten minutes"),
        (ENTSOE, [(302, "", {"Location": "/elsewhere"})], "HTTP 302"),
        (ENTSOE, [(301, "", {"Location": f"/new?securityToken={TOKEN}"})], "redirects to /new (HTTP 301)"),
        (ENTSOE, [(307, "", {"Location": f"/{TOKEN}/"})], "redirects to another address"),
        (ENTSOE, [(200, a44(time_series(*FIRST_HOUR, 15, {1: 9}, sequence=2)), {})], "only a second auction"),
        (ENTSOE, [(503, "", {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"})], "asks for a pause"),
        (ENTSOE, ["hang up"] * 4, "could not be reached"),
        (f"DE-L {DAY}", [], 'did you mean "DE-LU"'),
        ("FR --from 27.10.2024", [], "YYYY-MM-DD"),
        ("FR --from 2024-10-27 --to 2024-10-26", [], "earlier day first"),
    ],
)
def test_a_failure_is_one_message_and_leaves_the_old_file(service, line, replies, said):
    Path("out.csv").write_text("old")
    service.replies = list(replies)
    result = service.run(line)
    assert (result.exit_code, len(service.queries), Path("out.csv").read_text()) == (2, len(replies), "old")
    assert said in result.stderr
    assert TOKEN not in result.output


def test_a_pause_given_as_a_date_is_measured_by_the_services_clock(service):
    headers = {"Date": "Sun, 27 Oct 2024 10:00:00 GMT", "Retry-After": "Sun, 27 Oct 2024 10:00:40 GMT"}
    service.replies = [(429, "", headers), (503, "", {"Retry-After": "soon"})]
    assert service.run(ENTSOE).exit_code == 0
    assert service.pauses[-2:] == [40, 5]


def test_a_part_with_only_the_second_auction_is_not_spliced_in(service):
    first = a44(time_series("2023-12-31T23:00", "2024-01-28T23:00", 60, {1: 5}, sequence=1))
    second = a44(time_series("2024-01-28T23:00", "2024-01-29T23:00", 15, {1: 9}, sequence=2))
    service.replies = [(200, first, {}), (200, second, {})]
    assert "only a second auction" in service.run("BE --from 2024-01-01 --to 2024-01-29 --source entsoe").stderr
    assert read_series("out.csv").values.tolist() == [5] * 28 * 24


@pytest.mark.parametrize(
    ("variable", "value", "said"),
    [
        ("all_proxy", "socks5://127.0.0.1:{port}", "httpx[socks]"),
        ("all_proxy", "socks4://me:secret@127.0.0.1:{port}", "the proxy setting"),
        ("SSL_CERT_FILE", "missing.pem", "SSL_CERT_FILE"),
    ],
)
def test_an_unusable_setting_is_named(service, monkeypatch, variable, value, said):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv(variable, value.format(port=service.server_port))
    result = service.run(ENTSOE)
    assert (result.exit_code, service.queries) == (2, [])
    assert said in result.stderr
    assert "secret" not in result.stderr


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_an_untrusted_certificate_is_named_with_a_remedy_that_works(service, monkeypatch):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out own.pem"
    subprocess.run([*make.split(), "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("own.pem", "key.pem")
    accept = service.socket.accept
    service.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("127.0.0.1", 0))
    line = ["fetch", "--out", "out.csv", *ENTSOE.split(), "--url", f"https://127.0.0.1:{service.server_port}/"]
    assert "certificate is not trusted" in CliRunner().invoke(app, line).stderr
    assert not any(service.pauses) and not service.queries
    monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
    assert CliRunner().invoke(app, line).exit_code == 0


def test_silence_and_size_are_bounded(service, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 50)
    assert "more than the limit" in service.run(f"FR {DAY}").stderr
    monkeypatch.setattr(download, "TIMEOUT", 0.05)
    service.replies = ["silence"] * 4
    assert "no answer within" in service.run(f"FR {DAY}").stderr


def test_no_request_without_a_token(service, monkeypatch):
    monkeypatch.delenv("ENTSOE_TOKEN")
    assert "ENTSOE_TOKEN" in service.run(ENTSOE).stderr
    assert not service.queries


def test_the_commands_in_the_docs(service):
    page = (Path(__file__).parents[2] / "docs" / "prices.md").read_text(encoding="utf-8")
    commands = re.search(r"```sh test=tests/cli/test_fetch.py\n(.*?)```", page, re.DOTALL)[1].splitlines()
    for command in commands:
        assert service.run(command.removeprefix("wattplan fetch")).exit_code == 0
        assert len(read_series(command.partition("--out ")[2].split()[0]).values) >= 23
    assert commands
