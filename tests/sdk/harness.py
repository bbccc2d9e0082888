"""Awkward requests, and running signpad on them."""

import base64
import json
import os
import random
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

FORM = "application/x-www-form-urlencoded"
JSON = "application/json"
WORDS = [
    "a",
    "B",
    "z9",
    "a b",
    "a+b",
    "é",
    "测试",
    "😀",
    "50%",
    "%41",
    "x=y",
    "p&q",
    "~-_.",
    "*!'()",
    "a/b",
    "a:b@c",
    "$,;",
    '"<>',
    "[0]",
    "?#",
]
HEADER_VALUES = ["1", "a  b   c", '"quoted, text"', "A=b; c", "x/y+z=="]

Pairs = list[tuple[str, str]]
Variables = Mapping[str, str]


class Difference(Exception):
    pass


def same(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise Difference(f"{what}: signpad has {ours!r}, and the SDK {theirs!r}")


@contextmanager
def accepted(*refusals: type[Exception]) -> Iterator[None]:
    """For an SDK that verifies by raising."""
    try:
        yield
    except refusals as refusal:
        raise Difference(f"the SDK refuses what signpad signed: {refusal!r}") from refusal


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    headers: Pairs
    body: bytes

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc

    @property
    def path(self) -> str:
        return urlsplit(self.url).path

    @property
    def query(self) -> str:
        return urlsplit(self.url).query

    @property
    def target(self) -> str:
        return self.path + (f"?{self.query}" if self.query else "")

    @property
    def parameters(self) -> Pairs:
        return parse_qsl(self.query, keep_blank_values=True)

    def header(self, name: str) -> str:
        return next((value for key, value in self.headers if key.lower() == name.lower()), "")

    def with_headers(self, more: Mapping[str, str]) -> "Request":
        replaced = {name.lower() for name in more}
        kept = [(name, value) for name, value in self.headers if name.lower() not in replaced]
        return replace(self, headers=kept + list(more.items()))

    def text(self) -> bytes:
        whole = self.with_headers({"Host": self.host, "Content-Length": str(len(self.body))})
        lines = [f"{self.method} {self.target} HTTP/1.1", *(f"{name}: {value}" for name, value in whole.headers)]
        return "\r\n".join([*lines, "", ""]).encode() + self.body


class Case:
    """One request's worth of dice, with signpad set up for a scheme."""

    def __init__(self, binary: Path, home: str, scheme: str, dice: random.Random) -> None:
        self.binary, self.home, self.scheme, self.dice = binary, home, scheme, dice
        # Several SDKs verify against the real clock.
        self.seconds = int(time.time())
        self.moment = datetime.fromtimestamp(self.seconds, UTC)
        self.nonce = dice.randbytes(8).hex()
        self.secret = base64.b64encode(dice.randbytes(dice.choice([24, 48, 90]))).decode()

    def maybe(self, value: str) -> str:
        return self.dice.choice([value, ""])

    def pairs(self, repeats: bool = True) -> Pairs:
        names = self.dice.choices(
            ["a", "A", "a1", "a-b", "a_b", "a.b", "b", "é", "a b", "c[]"], k=self.dice.randint(0, 5)
        )
        pairs = [(name, self.dice.choice([*WORDS, ""])) for name in names]
        return pairs if repeats else list(dict(pairs).items())

    def request(
        self,
        methods: Sequence[str] = ("GET", "POST", "PUT", "DELETE"),
        types: Sequence[str] = (JSON, FORM, "application/octet-stream"),
        header_names: Sequence[str] = ("X-One", "x-two", "X-One-More"),
        repeats: bool = True,
        plus: bool = True,
    ) -> Request:
        """`repeats` allows a name twice in the query, and `plus` a space written as `+`."""
        dice = self.dice
        segments = dice.choices([*WORDS, ""], k=dice.randint(0, 4))
        path = "/" + "/".join(quote(segment, safe=dice.choice(["", "+=&*!():@$,;"])) for segment in segments)
        query = urlencode(self.pairs(repeats), quote_via=quote)
        query = query.replace("%20", "+") if plus and dice.random() < 0.5 else query
        url = f"https://api.example.com{self.maybe(':8443')}{path}" + (f"?{query}" if query else "")
        headers = [(name, dice.choice(HEADER_VALUES)) for name in header_names if dice.random() < 0.5]
        dice.shuffle(headers)
        method = dice.choice(methods)
        if method in ("GET", "DELETE"):
            return Request(method, url, headers, b"")
        kind = dice.choice(types)
        return Request(method, url, [*headers, ("Content-Type", kind)], self.body(kind))

    def body(self, kind: str) -> bytes:
        if kind == JSON:
            text = json.dumps(
                dict(self.pairs()), ensure_ascii=self.dice.random() < 0.5, indent=self.dice.choice([None, 2])
            )
            return (text + self.dice.choice(["", "\n", "\r\n"])).encode()
        return urlencode(self.pairs()).encode() if kind == FORM else self.dice.randbytes(self.dice.randint(1, 300))

    def sign(self, request: Request, variables: Variables) -> Request:
        arguments = [request.url, "-X", request.method, "--nonce", self.nonce, *(["-d", "@-"] if request.body else [])]
        arguments += [f"-H{name}: {value}" for name, value in request.headers]
        signed = json.loads(self.run("sign", arguments, variables, request.body))
        headers = [(name, value) for name, value in signed["headers"]]
        return Request(signed["method"], signed["url"], headers, base64.b64decode(signed["body_base64"]))

    def verify(self, request: Request, secrets: Variables) -> None:
        """signpad must accept what the SDK signed, given the secrets alone."""
        self.run("verify", ["-", "--url", request.url], secrets, request.text())

    def agree(self, request: Request, secrets: Variables, others: Variables, theirs: Mapping[str, str]) -> Request:
        """Both ways, for an SDK that adds these headers. Returns what signpad signed."""
        ours = self.sign(request, {**secrets, **others})
        for name, value in theirs.items():
            same(f"{name} of {request.method} {request.url}", ours.header(name), value)
        self.verify(request.with_headers(theirs), secrets)
        return ours

    def run(self, command: str, arguments: list[str], variables: Variables, given: bytes) -> bytes:
        line = [
            str(self.binary),
            command,
            *arguments,
            "--scheme",
            self.scheme,
            "--time",
            str(self.seconds),
            "--format",
            "json",
        ]
        line += [f"--var={name}={value}" for name, value in variables.items() if value]
        done = subprocess.run(
            line, input=given, capture_output=True, env={**os.environ, "SIGNPAD_HOME": self.home}, check=False
        )
        if done.returncode != 0:
            raise Difference(
                f"signpad {command} exited with {done.returncode}: {done.stdout + done.stderr!r} for {given!r}"
            )
        return done.stdout


Checks = dict[str, Callable[[Case], None]]
