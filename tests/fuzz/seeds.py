"""Writes a parser's first inputs into a folder, from the project's own schemes and tests."""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def expression() -> Iterator[str]:
    for path in [*ROOT.glob("assets/schemes/*.toml"), *ROOT.glob("tests/schemes/*.toml")]:
        yield from (step["value"] for step in tomllib.loads(path.read_text()).get("step", []))
    yield from (f"{{{{ {text} }}}}" for text in literals("src/signing/functions/tests.rs"))


def capture() -> Iterator[str]:
    yield from (json.loads(line)["request"] for line in (ROOT / "tests/data/mistakes.jsonl").open())
    yield from literals("src/request/capture.rs")


def curl() -> Iterator[str]:
    yield from (f"http://h {text}" for text in literals("tests/it/interchange/curl.rs", "src/interchange/shell/tests.rs"))


def http_file() -> Iterator[str]:
    yield from literals("tests/it/interchange/formats.rs")


def literals(*paths: str) -> Iterator[str]:
    for path in paths:
        for raw, plain in re.findall(r'r#"(.*?)"#|"((?:[^"\\]|\\.)*)"', (ROOT / path).read_text(), re.S):
            yield raw or plain.replace("\\n", "\n").replace("\\r", "\r").replace('\\"', '"')


folder = Path(sys.argv[2])
folder.mkdir(parents=True, exist_ok=True)
seeds = {"expression": expression, "capture": capture, "curl": curl, "http-file": http_file}[sys.argv[1]]
for number, seed in enumerate(seeds()):
    (folder / f"seed-{number}").write_text(seed)
