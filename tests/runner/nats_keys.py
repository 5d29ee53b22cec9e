"""Keys and signed tokens in the formats of NATS, for a server that wants credentials files."""

import json
import secrets
from base64 import b32encode, urlsafe_b64encode
from binascii import crc_hqx

from runner.bard import Bard

PREFIXES = {"account": 0, "operator": 14 << 3, "seed": 18 << 3, "user": 20 << 3}
UNLIMITED = {"subs": -1, "data": -1, "payload": -1, "conn": -1}


def spelled(raw: bytes) -> str:
    return b32encode(raw + crc_hqx(raw, 0).to_bytes(2, "little")).decode().rstrip("=")


def encoded(raw: bytes) -> str:
    return urlsafe_b64encode(raw).decode().rstrip("=")


class Key:
    """A fresh Ed25519 key. OpenSSL's files for one end in its 32 bytes."""

    def __init__(self, bard: Bard, kind: str) -> None:
        self.bard, self.kind, self.path = bard, kind, secrets.token_hex(8)
        seed = self.openssl("genpkey", "-algorithm", "ed25519", "-outform", "DER")
        bard.write(self.path, seed)
        public = self.openssl("pkey", "-in", self.path, "-pubout", "-outform", "DER")
        prefix = PREFIXES[kind]
        self.public = spelled(bytes([prefix]) + public[-32:])
        seed_prefix = bytes([PREFIXES["seed"] | prefix >> 5, (prefix & 31) << 3])
        self.seed = spelled(seed_prefix + seed[-32:])

    def openssl(self, *words: str) -> bytes:
        assert self.bard.run_program(["openssl", *words, "-out", "result"]).status == 0
        return (self.bard.folder / "result").read_bytes()

    def token_for(self, subject: "Key") -> str:
        claims = {"iss": self.public, "sub": subject.public, "iat": 1,
                  "nats": {"type": subject.kind, "version": 2, "limits": UNLIMITED, **UNLIMITED}}
        body = ".".join(encoded(json.dumps(part).encode())
                        for part in [{"typ": "JWT", "alg": "ed25519-nkey"}, claims])
        signature = self.openssl("pkeyutl", "-sign", "-rawin", "-inkey", self.path,
                                 "-in", self.bard.write("body", body))
        return f"{body}.{encoded(signature)}"

    def credentials(self, token: str) -> str:
        return "".join(f"-----BEGIN {title}-----\n{text}\n------END {title}------\n\n"
                       for title, text in [("NATS USER JWT", token), ("USER NKEY SEED", self.seed)])
