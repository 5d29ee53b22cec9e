"""bard.http, against loopback servers that send exact bytes, and hang up where they are told to."""

import gzip
import json
import socket
import ssl
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from socketserver import StreamRequestHandler, ThreadingTCPServer

from runner.bard import Bard
from runner.commands import large

TEXT = b"one two three " * 20

# TEXT in the formats that Python has no module for.
BROTLI = bytes.fromhex("1b1701f81d09364e766d9e85843548d99b9ca04b34b7bb58301e8058725801")
ZSTD = bytes.fromhex("28b52ffd0458ad0000706f6e652074776f20746872656520010007a14e259987d70b")


@dataclass
class Request:
    method: str
    target: str
    headers: dict[str, str]
    body: bytes
    port: int


class Server(ThreadingTCPServer):
    """Sends what `answer` gives. It then hangs up, unless that says "keep-alive"."""

    daemon_threads = True
    request_queue_size = 128

    def __init__(self, answer: Callable[[Request], bytes]) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.answer = answer
        self.requests: list[Request] = []
        self.site = f"http://127.0.0.1:{self.server_address[1]}"
        self.before_closing: Callable[[socket.socket], None] = lambda _: None


class Handler(StreamRequestHandler):
    server: Server

    def handle(self) -> None:
        with suppress(OSError):
            while line := self.rfile.readline():
                method, target, _ = line.decode("ascii").split(" ")
                fields = (field.decode().partition(":")
                          for field in iter(self.rfile.readline, b"\r\n"))
                headers = {name.lower(): value.strip() for name, _, value in fields}
                body = self.rfile.read(int(headers.get("content-length", 0)))
                request = Request(method, target, headers, body, self.client_address[1])
                self.server.requests.append(request)
                answer = self.server.answer(request)
                self.wfile.write(answer)
                if b"keep-alive" not in answer:
                    break
            self.server.before_closing(self.request)


@contextmanager
def serving(answer: Callable[[Request], bytes],
            context: ssl.SSLContext | None = None) -> Iterator[Server]:
    with Server(answer) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
            server.site = server.site.replace("http", "https")
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def reply(body: bytes = b"", *headers: bytes, status: int = 200, has_length: bool = True) -> bytes:
    framing = ([b"Content-Length: %d" % len(body), b"Connection: keep-alive"] if has_length
               else [b"Connection: close"])
    return b"\r\n".join([b"HTTP/1.1 %d X" % status, *framing, *headers, b"", body])


def run(bard: Bard, server: Server, forms: str, *prefix: str) -> list[str]:
    """What the forms print. `fetch` prints a body, or an error's message without the URL."""
    script = bard.write("script.bard", f"""
        (import bard.http only: [request])
        (import bard.json only: [encode])
        (define method (body-of path & options)
          (try ((apply request (str "{server.site}" path) options) body:)
               (catch (e Error)
                 (str "! " (replace-text (str "cannot fetch {server.site}" path ": ") ""
                                         (condition-message e))))))
        (define method (fetch path & options) (print (encode (apply body-of path options))))
        {forms}""")
    outcome = bard.run_program([*prefix, *bard.command(script)])
    assert (outcome.status, outcome.errors) == (0, "")
    return [json.loads(line) for line in outcome.output.split("\n")[:-1]]


def fetch_each(bard: Bard, replies: list[bytes]) -> list[str]:
    with serving(lambda request: replies[int(request.target[1:])]) as server:
        return run(bard, server, f'(for ((n (range {len(replies)}))) (fetch (str "/" n)))')


def test_each_redirection_with_each_method(bard: Bard) -> None:
    def answer(request: Request) -> bytes:
        if request.target == "/new":
            return reply()
        return reply(b"", b"Location: /new", status=int(request.target[1:]))

    cases = [(status, method) for status in [301, 302, 303, 307, 308]
             for method in ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]]
    with serving(answer) as server:
        run(bard, server, "".join(
            f"""(fetch "/{status}" method: "{method}" headers: {{content-language: "en" x-note: 1}}
                       {"" if method == "HEAD" else 'body: "data"'})"""
            for status, method in cases))
    assert len(server.requests) == 2 * len(cases)
    for (status, method), second in zip(cases, server.requests[1::2]):
        seen = (second.method, second.body, sorted(h for h in second.headers if "content" in h))
        if method == "HEAD":
            assert seen == ("HEAD", b"", ["content-language"])
        elif status == 303 or (status < 303 and method == "POST"):
            assert seen == ("GET", b"", [])
        else:
            assert seen == (method, b"data", ["content-language", "content-length", "content-type"])
        assert second.headers["x-note"] == "1"


def test_credentials_stay_with_their_origin(bard: Bard) -> None:
    with serving(lambda _: reply()) as other:
        places = {"/": b"/same", "/same": other.site.encode()}
        with serving(lambda r: reply(b"", b"Location: " + places[r.target], status=307)) as server:
            run(bard, server, '(fetch "/" headers: {Authorization: "a" "cookie" "b" x-note: "c"})')
    assert [[request.headers.get(name) for name in ["authorization", "cookie", "x-note"]]
            for request in [server.requests[1], *other.requests]] == [
        ["a", "b", "c"], [None, None, "c"]]


def test_locations_as_servers_send_them(bard: Bard) -> None:
    targets = {b"d": "/a/b/d", b"../d?u=http://x/y": "/a/d?u=http://x/y", b"?p=2": "/a/b/c?p=2",
               b"./": "/a/b/", b"/d#top": "/d", b"/?a[]=1&b={x|y}^": "/?a[]=1&b={x|y}^",
               b"/two words?q=a b": "/two%20words?q=a%20b", b"/100%?%41": "/100%?%41",
               "/λ?é".encode(): "/%CE%BB?%C3%A9", b"/caf\xe9": "/caf%E9", b"d/e:f": "/a/b/d/e:f",
               b'/"<>': "/%22%3C%3E", b"//HOST/e": "/e", b"HTTP://HOST/f": "/f"}
    locations = list(targets)

    def answer(request: Request) -> bytes:
        if not request.target.startswith("/a/b/c?n=/"):
            return reply(request.target.encode())
        location = locations[int(request.target.rpartition("/")[2])]
        location = location.replace(b"HOST", request.headers["host"].encode())
        return reply(b"", b"Location: " + location, status=302)

    with serving(answer) as server:
        *followed, direct = run(bard, server, f"""
            (for ((n (range {len(locations)}))) (fetch (str "/a/b/c?n=/" n)))
            (fetch "/λ [1]?a[]=é|%20 %#x#y")""")
    assert list(map(str.lower, followed)) == list(map(str.lower, targets.values()))
    assert direct.lower() == "/%ce%bb%20[1]?a[]=%c3%a9|%20%20%"


def test_only_idempotent_requests_are_repeated(bard: Bard) -> None:
    for method, count in [("POST", 1), ("PATCH", 1), ("LOCK", 1), ("PUT", 2), ("GET", 2)]:
        with serving(lambda request: reply() if request.target == "/warm" else b"") as server:
            _, error = run(bard, server, f'(fetch "/warm") (fetch "/act" method: "{method}")')
        warming, *acts = server.requests
        assert len(acts) == count and acts[0].port == warming.port
        assert ("was not sent again" in error) == (count == 1)


def test_a_large_body_is_sent_once(bard: Bard) -> None:
    with serving(lambda _: reply(status=417)) as server:
        run(bard, server, """(fetch "/" body: (pad-right "" 1100000 #\\a))""")
    assert ["expect" in request.headers for request in server.requests] == [False]


def test_a_head_that_is_cut_off_anywhere(bard: Bard) -> None:
    heads = [b"HTTP/1.1 200 OK\r\nA: b\r\n\r\n", b"HTTP/1.1 302 X\r\nLocation: /0\r\n\r\n",
             b"HTTP/1.1 103 X\r\n\r\nHTTP/1.0 204 X\r\n\r\n"]
    *cut, whole = fetch_each(bard, [*(head[:size] for head in heads for size in range(len(head))),
                                    heads[0]])
    assert all(text.startswith("! ") for text in cut) and whole == ""
    assert cut[len(heads[0]) - 1] == "! its response was cut off in the headers"


def test_chunks_that_are_cut_off_anywhere(bard: Bard) -> None:
    body = b"3\r\none\r\n0\r\nA: b\r\n\r\n"
    # libcurl does not wait for the very last line feed, before which everything has arrived.
    *cut, _, whole = fetch_each(bard, [
        reply(body[:size], b"Transfer-Encoding: chunked", has_length=False)
        for size in range(len(body) + 1)])
    assert all(text.startswith("! ") for text in cut) and whole == "one"


@large
def test_compressed_data_that_is_cut_off_anywhere(bard: Bard) -> None:
    for coding, data in [(b"gzip", gzip.compress(TEXT)), (b"deflate", zlib.compress(TEXT)),
                         (b"deflate", zlib.compress(TEXT)[2:-4]), (b"br", BROTLI), (b"zstd", ZSTD),
                         (b"br, GZIP", gzip.compress(BROTLI))]:
        header = b"Content-Encoding: " + coding
        *cut, whole = fetch_each(bard, [
            reply(data[:-1], header),
            *(reply(data[:size], header, has_length=False) for size in range(len(data) + 1))])
        assert all(text.endswith("body was cut off") for text in cut) and whole == TEXT.decode()


def test_odd_compressed_bodies(bard: Bard) -> None:
    header, data = b"Content-Encoding: gzip", gzip.compress(b"ab")
    assert fetch_each(bard, [
        reply(data + data + b"\0\0", header), reply(data + data[:-1], header), reply(b"", header),
        reply(b"", header, status=204, has_length=False), reply(data[:-8] + bytes(8), header),
        reply(b"ab", b"Content-Encoding: identity"), reply(b"ab", b"Content-Encoding: rar"),
        reply(data[:-8], header, status=206)]) == [
        "abab", "! its gzip body was cut off", "", "", "! its gzip body is corrupt", "ab",
        "! its rar body is in an unknown coding", "ab"]


@large
def test_a_long_body_passes_through_every_stage(bard: Bard) -> None:
    text = "".join(f"{number}日本語" for number in range(200000))
    assert fetch_each(bard, [reply(gzip.compress(text.encode("cp932"), 1),
                                   b"Content-Encoding: gzip",
                                   b"Content-Type: text/plain; charset=sjis")]) == [text]


def test_charsets_are_those_of_browsers(bard: Bard) -> None:
    cases = [("ISO-8859-1", b"\x93\x80\x81\xe9", "“€\x81é"), ("us-ascii", b"\x99", "™"),
             ("'latin1'", b"\x80", "€"), ('" l5 "', b"\x80\xfd", "€ı"),
             ("tis-620", b"\x85\xa1", "…ก"), ("gb2312", b"\x80\x81\x40\x95\x32\x82\x36", "€丂𠀀"),
             ("x-sjis", b"\x87\x40\\~", "①\\~"),
             ("ks_c_5601-1987", b"\x81\x41", "갂"), ("euc-jp", b"\xad\xa1\xa4\xa2", "①あ"),
             ("big5", b"\xa3\xe1\xa4\x40\x88\x62", "€一Ê\u0304"), ("iso-8859-8-i", b"\xe0", "א"),
             ("iso-2022-jp", b"\x1b$B$\"\x1b(I1\x1b(Ba", "あｱa"), ("x-mac-roman", b"\xc6\xdb", "∆€"),
             ("x-mac-cyrillic", b"\x80\xff", "А€"), ("koi8-ru", b"\xae", "ў"),
             ("windows-1255", b"\xf9\xec\xe5\xed", "שלום"), ("windows-1258", b"a\xeca", "a\u0301a"),
             ("utf-16", b"a\0", "a"), ("utf-16", b"\xfe\xff\0a", "a"), ("unicodefffe", b"\0a", "a"),
             ("latin1", b"\xef\xbb\xbf\xce\xbb", "λ"), ("latin1", b"\xef\xbb", "ï»"),
             ("x-user-defined", b"a\x80", "a\uf780"), ("unicode-1-1-utf-8", b"\xce\xbb", "λ"),
             ("nonsense", b"\xce\xbb", "λ"), ("cp437", b"\x82", "é"), ("tcvn5712-1", b"ba", "ba"),
             ("utf-32", "a".encode("utf-32"), "a"), ("latin1, text/plain", b"\xe9", "é")]
    *texts, cut, wrong, unreadable = fetch_each(bard, [
        reply(body, b'Content-Type: text/plain; a=";charset=koi8-r"; charset=' + label.encode())
        for label, body, _ in [*cases, ("sjis", b"a\x82", ""), ("greek", b"ab\xff", ""),
                               ("hz-gb-2312", b"~{HU~}", "")]])
    assert texts == [text for _, _, text in cases]
    assert "0x82 at offset 1" in cut and "0xFF at offset 2" in wrong
    assert "hz-gb-2312" in unreadable


def test_a_chosen_encoding_keeps_its_last_character(bard: Bard) -> None:
    with serving(lambda _: reply(b"\xf9\xec\xe5", b"Content-Type: a/b; charset=l1")) as server:
        assert run(bard, server, """(fetch "/" encoding: 'windows-1255)""") == ["שלו"]


def certified(bard: Bard) -> ssl.SSLContext:
    """Writes the certificate as trusted/site.pem."""
    (bard.folder / "trusted").mkdir()
    assert bard.run_program(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
         "-keyout", "site.key", "-out", "trusted/site.pem"]).status == 0
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(bard.folder / "trusted/site.pem", bard.folder / "site.key")
    return context


def test_the_environment_names_the_authorities(bard: Bard) -> None:
    with serving(lambda _: reply(b"hi"), certified(bard)) as server:
        assert bard.run_program(["openssl", "rehash", "trusted"]).status == 0
        for setting in ["SSL_CERT_FILE=trusted/site.pem", "SSL_CERT_DIR=absent:trusted"]:
            trusted, overruled = run(bard, server, '(fetch "/") (fetch "/" ca-file: "absent.pem")',
                                     "env", setting)
            assert trusted == "hi" and "absent.pem" in overruled
        [untrusted] = run(bard, server, '(fetch "/")', "env", "SSL_CERT_FILE=", "SSL_CERT_DIR=")
    assert "certificate" in untrusted


def test_a_post_avoids_a_connection_that_is_closing(bard: Bard) -> None:
    def say_goodbye(connection: socket.socket) -> None:
        assert isinstance(connection, ssl.SSLSocket)
        connection.setblocking(False)
        with suppress(OSError):
            connection.unwrap()
        bard.write("closed", "")

    unannounced = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi"
    with serving(lambda _: unannounced, certified(bard)) as server:
        server.before_closing = say_goodbye
        assert run(bard, server, """
            (fetch "/" ca-file: "trusted/site.pem")
            (loop () (unless (member? "closed" (list-directory ".")) (sleep 0.01) (recur)))
            (fetch "/" ca-file: "trusted/site.pem" body: "a")""") == ["hi", "hi"]


@large
def test_running_out_of_descriptors_is_named(bard: Bard) -> None:
    with serving(lambda _: reply(b"hi"), certified(bard)) as server:
        *crowded, afterwards = run(bard, server, """
            (define method (attempt) (body-of "/" ca-file: "trusted/site.pem"))
            (await (spawn attempt))
            (for ((answer (map await (map (^ (_) (spawn attempt)) (range 60)))))
              (print (encode answer)))
            (print (encode (attempt)))""", "prlimit", "--nofile=50")
    errors = [answer for answer in crowded if answer != "hi"]
    assert errors and all("too many open files" in error.lower() for error in errors)
    assert afterwards == "hi"
