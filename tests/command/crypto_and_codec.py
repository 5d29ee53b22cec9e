"""bard.crypto and bard.codec against Python's modules, and on more data than the heap holds."""

import base64
import gzip
import hashlib
import hmac
import random
import urllib.parse

from runner.bard import Bard
from runner.commands import large

PRELUDE = """
(import bard.crypto as: crypto)
(import bard.codec as: codec)
(define method (from-file path f) (with-open-file (in path element-type: 'octet) (f in)))
(define method (both-ways path f)
  (print (f (from-file path contents)))
  (print (from-file path f)))
"""

# Around the sizes of a base64 group, a digest's block, a step and a stream's chunk.
SIZES = [0, 1, 2, 3, 63, 64, 65, 16383, 24576, 32767, 32768, 32769, 65536, 200001]
ALGORITHMS = ["sha256", "sha512", "sha1", "md5"]


def printed(bard: Bard, source: str, *options: str) -> list[str]:
    outcome = bard.run_script(PRELUDE + source, *options)
    assert (outcome.status, outcome.errors) == (0, "")
    return outcome.output.splitlines()


def samples() -> list[bytes]:
    generator = random.Random(1)
    return [*map(generator.randbytes, SIZES), bytes(32768), bytes(300000)]


def assert_agreement(bard: Bard, cases: list[tuple[str, bytes, str]]) -> None:
    """A case is a form that uses `data`, the data, and what the form must print."""
    source = "".join(f'(both-ways "{bard.write(str(number), data)}" (^ (data) {form}))\n'
                     for number, (form, data, _) in enumerate(cases))
    results = printed(bard, source)
    assert len(results) == 2 * len(cases)
    for number, result in enumerate(results):
        form, data, expected = cases[number // 2]
        assert result == expected, (form, len(data))


@large
def test_digests_agree(bard: Bard) -> None:
    cases = []
    for data in samples():
        key = "k" * (len(data) % 200)
        for name in ALGORITHMS:
            cases += [(f"(codec:to-hex (crypto:{name} data))", data,
                       hashlib.new(name, data).hexdigest()),
                      (f'(codec:to-hex (crypto:hmac \'{name} "{key}" data))', data,
                       hmac.new(key.encode(), data, name).hexdigest())]
    assert_agreement(bard, cases)


@large
def test_encodings_agree(bard: Bard) -> None:
    cases = []
    for data in samples():
        for name, options, text in [
                ("hex", "", data.hex()),
                ("base64", "", base64.b64encode(data).decode()),
                ("base64", "url: true", base64.urlsafe_b64encode(data).decode().rstrip("=")),
                ("percent", "", urllib.parse.quote(data, safe="")),
                ("percent", "form: true", urllib.parse.quote_plus(data))]:
            octets = "element-type: 'octet" if name == "percent" else ""
            cases += [(f"(codec:to-{name} data {options})", data, text),
                      (f"(codec:to-hex (codec:from-{name} data {options} {octets}))",
                       text.encode(), data.hex())]
        cases.append(("(codec:to-hex (codec:gunzip data))",
                      gzip.compress(data) + gzip.compress(data, 0), data.hex() * 2))
    cases.append(("(try (codec:from-hex data) (catch (e Error) (e position:)))",
                  b"0" * 150000 + b"x", "150000"))
    assert_agreement(bard, cases)


@large
def test_python_reads_gzip(bard: Bard) -> None:
    source = "".join(f'(both-ways "{bard.write(str(number), data)}"'
                     f" (^ (data) (codec:to-hex (codec:gzip data level: {number % 10}))))"
                     for number, data in enumerate(samples()))
    unpacked = [gzip.decompress(bytes.fromhex(line)) for line in printed(bard, source)]
    assert unpacked[::2] == unpacked[1::2] == samples()


@large
def test_python_checks_a_password_hash(bard: Bard) -> None:
    [line] = printed(bard, '(print (crypto:hash-password "pässword"))')
    _, name, settings, salt, key = line.split("$")
    assert (name, settings) == ("scrypt", "ln=15,r=8,p=3")
    assert base64.b64decode(key + "=") == hashlib.scrypt(
        "pässword".encode(), salt=base64.b64decode(salt + "=="), n=1 << 15, r=8, p=3,
        maxmem=64 << 20, dklen=32)


@large
def test_streams_need_little_memory(bard: Bard) -> None:
    megabyte = bytes(1 << 20)
    bard.write("in.gz", gzip.compress(megabyte) * 48)
    assert printed(bard, """
        (with-open-file (out "plain" direction: 'output element-type: 'octet)
          (from-file "in.gz" (^ (in) (codec:gunzip in to: out))))
        (print (codec:to-hex (from-file "plain" crypto:sha1)))""",
                   "--max-heap", "24M") == [hashlib.sha1(megabyte * 48).hexdigest()]
