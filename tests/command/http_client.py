"""bard.http, against servers that these tests start on the loopback interface."""

import gzip
import json
import socket
import ssl
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from runner.bard import Bard
from runner.commands import large

REDIRECTIONS = {"/moved": (302, "/echo"), "/kept": (307, "/echo"), "/loop": (302, "/loop"),
                "/to-file": (302, "file:///dev/null")}


class Server(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.released = threading.Event()
        self.request_count = 0

    def handle_error(self, request: object, client_address: object) -> None:
        """Several clients here hang up on purpose."""


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def log_message(self, format: str, *arguments: object) -> None:
        pass

    def reply(self, body: bytes, *headers: tuple[str, str], status: int = 200,
              length: int | None = None) -> None:
        self.send_response_only(status)
        for name, value in [*headers, ("Content-Length", str(length or len(body)))]:
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def answer(self) -> None:
        self.server.request_count += 1
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        match self.path.partition("?")[0]:
            case "/echo":
                self.reply(json.dumps([self.command, self.path, self.headers.get("Content-Type"),
                                       self.headers.get_all("X-Note"), body.decode()]).encode())
            case path if path in REDIRECTIONS:
                self.reply(b"elsewhere", ("Location", REDIRECTIONS[path][1]),
                           status=REDIRECTIONS[path][0])
            case "/lines":
                self.reply(gzip.compress("one\r\nλ\n".encode()), ("Content-Encoding", "gzip"))
            case "/latin":
                self.reply(b"caf\xe9", ("Content-Type", 'text/plain; Charset="ISO-8859-1"'),
                           ("Vary", "a"), ("vary", "b"))
            case "/port":
                self.reply(str(self.client_address[1]).encode())
            case "/cut":
                self.reply(b"one\ntw", length=100)
                self.close_connection = True
            case "/endless":
                self.reply(b"", length=1 << 50)
                with suppress(OSError):
                    while not self.server.released.is_set():
                        self.wfile.write(b"again\n" * 10000)
            case "/large":
                self.reply(b"0123456789" * 500000)
            case "/held":
                self.server.released.wait()
                self.reply(b"at last")
            case "/release":
                self.server.released.set()
                self.reply(b"")
            case _:
                self.reply(b"no such page", status=404)

    do_GET = do_POST = do_PUT = do_DELETE = do_HEAD = answer


@contextmanager
def serving(context: ssl.SSLContext | None = None) -> Iterator[Server]:
    with Server() as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.released.set()
            server.shutdown()
            thread.join()


def printed(bard: Bard, port: int, forms: str, scheme: str = "http") -> list[str]:
    """The values and the errors' first lines, with the server's address as HOST."""
    host = f"127.0.0.1:{port}"
    prelude = f"""(begin (import bard.http only: [request]) (import bard.json only: [decode])
                         (define method (at path) (url (str "{scheme}://{host}" path)))
                         (define method (echo path & options)
                           (decode ((apply request (at path) options) body:)))
                         (values))"""
    outcome = bard.run("--threads", "1", "repl", stdin=prelude + forms, stderr=subprocess.STDOUT)
    assert outcome.status == 0
    return [line.replace(host, "HOST") for line in outcome.output.splitlines()
            if not line.startswith(" ")]


def test_requests(bard: Bard) -> None:
    with serving() as server:
        assert printed(bard, server.server_port, """
            (echo "/echo?a=1#top" query: {b: "x&y=λ"} headers: {x-note: ["one" ""]})
            (echo "/echo" body: "λ\\0")
            (echo "/echo" body: {a: "1 2"} method: 'put)
            (echo "/echo" body: (bytevector 65) headers: {"content-type" "a/b"})
            (echo "/echo" method: 'post)
            (echo "/echo" method: "DELETE")
            ((request (at "/large") method: 'head) body:)""") == [
            '["GET" "/echo?a=1&b=x%26y%3D%CE%BB" null ["one" ""] ""]',
            '["POST" "/echo" "text/plain; charset=utf-8" null "λ\\0"]',
            '["PUT" "/echo" "application/x-www-form-urlencoded" null "a=1%202"]',
            '["POST" "/echo" "a/b" null "A"]', '["POST" "/echo" null null ""]',
            '["DELETE" "/echo" null null ""]', '""']


def test_responses(bard: Bard) -> None:
    with serving() as server:
        assert printed(bard, server.server_port, """
            (let ((r (request (at "/absent")))) [(r status:) (r body:)])
            (let ((r (request (at "/latin")))) [(r body:) (get (r headers:) "vary")])
            ((request (at "/latin") element-type: 'octet) body:)
            (= (contents (at "/port")) (contents (at "/port")))""") == [
            '[404 "no such page"]', '["café" "a, b"]', "#<bytevector>[99 97 102 233]", "true"]


def test_redirections(bard: Bard) -> None:
    with serving() as server:
        *followed, endless, to_file = printed(bard, server.server_port, """
            ((request (at "/moved")) url:)
            (first (echo "/moved" body: "a"))
            (last (echo "/kept" body: "a"))
            (let ((r (request (at "/moved") redirects: 0))) [(r status:) (r body:)])
            (request (at "/loop") redirects: 3)
            (request (at "/to-file"))""")
    assert followed == ['"http://HOST/echo"', '"GET"', '"a"', '[302 "elsewhere"]']
    assert "redirects" in endless and "<http-error>" in endless
    assert "file" in to_file and "<http-error>" in to_file


def test_a_line_break_in_a_header_is_refused(bard: Bard) -> None:
    with serving() as server:
        errors = printed(bard, server.server_port, """
            (request (at "/echo") headers: {x-note: "a\\r\\nHost: b"})
            (request (at "/echo") headers: {x-note: ["a" "b\\n"]})
            (request (at "/echo") headers: {x-note: "a\\0b"})
            (request (at "/echo") headers: {"a\\nb" "c"})
            (request (at "/echo") headers: {"a: b" "c"})
            (request (at "/echo") method: "GET / HTTP/1.1\\r\\n")""")
        assert len(errors) == 6 and all(line.endswith("[<type-error>]") for line in errors)
        assert server.request_count == 0


def test_urls_are_opened_without_an_import(bard: Bard) -> None:
    with serving() as server:
        address = f'(url "http://127.0.0.1:{server.server_port}/lines")'
        outcome = bard.run("-e", f"[(contents {address}) (lines {address}) (read (open {address}))"
                                 f" (length (contents {address} element-type: 'octet))]")
    assert outcome.output == '["one\\r\\nλ\\n" ["one" "λ"] one 8]\n'


def test_opening_fails_with_the_cause(bard: Bard) -> None:
    with serving() as server:
        absent, writing, first_line, cut = printed(bard, server.server_port, """
            (contents (at "/absent?key=secret"))
            (open (at "/echo") direction: 'output)
            (let ((in (open (at "/cut")))) (print (read-line in)) (read-line in))""")
    assert absent == "ERROR: cannot fetch http://HOST/absent: its status is 404 [<http-error>]"
    assert "cannot write" in writing
    assert first_line == "one" and "/cut" in cut and "<http-error>" in cut


def test_a_refused_connection_is_an_error(bard: Bard) -> None:
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        [error] = printed(bard, deaf.getsockname()[1], '(request (at "/"))')
    assert "connect" in error and "<http-error>" in error


def test_waiting_holds_up_no_other_actor(bard: Bard) -> None:
    with serving() as server:
        late, answers = printed(bard, server.server_port, """
            (request (at "/held") timeout: 0.05)
            (let ((waiters (map (^ (_) (spawn (^ () (contents (at "/held"))))) (range 3))))
              (sleep 0.02) (gc) (contents (at "/release")) (map await waiters))""")
    assert "timed out" in late and "<http-error>" in late
    assert answers == '["at last" "at last" "at last"]'


@large
def test_a_body_is_read_as_it_is_wanted(bard: Bard) -> None:
    with serving() as server:
        assert printed(bard, server.server_port, """
            (take 2 (drop 100000 (lines (at "/endless"))))
            (with-open-file (in (at "/endless")) (read-line in))
            (length (contents (at "/large")))""") == ['["again" "again"]', '"again"', "5000000"]


def test_certificates_are_verified(bard: Bard) -> None:
    def certified(name: str, subject: str) -> ssl.SSLContext:
        assert bard.run_program(
            ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
             "-nodes", "-subj", "/CN=test", "-addext", f"subjectAltName={subject}",
             "-keyout", f"{name}.key", "-out", f"{name}.pem"]).status == 0
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(bard.folder / f"{name}.pem", bard.folder / f"{name}.key")
        return context

    with serving(certified("right", "IP:127.0.0.1")) as server:
        trusted, untrusted = printed(bard, server.server_port, """
            (read-line (open (at "/lines") ca-file: "right.pem"))
            (contents (at "/lines"))""", "https")
    with serving(certified("other", "DNS:other.invalid")) as server:
        [misnamed] = printed(bard, server.server_port,
                             '(request (at "/lines") ca-file: "other.pem")', "https")
    assert trusted == '"one"'
    assert "certificate" in untrusted and "<http-error>" in untrusted
    assert "subject name" in misnamed and "<http-error>" in misnamed
