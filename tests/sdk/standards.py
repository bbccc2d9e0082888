"""Libraries that both sign and verify the open standards."""

import base64
import tomllib
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import mohawk
from cryptography.hazmat.primitives.serialization import load_pem_private_key, load_pem_public_key
from http_message_signatures import HTTPMessageSignaturesException, HTTPMessageSigner, HTTPMessageVerifier, algorithms
from http_message_signatures.structures import CaseInsensitiveDict
from mohawk.exc import HawkFail
from oauthlib import oauth1
from oauthlib.oauth1.rfc5849.utils import parse_authorization_header

from harness import FORM, JSON, Case, Checks, accepted, same

KEYS = {key["kind"]: key for key in tomllib.loads((Path(__file__).parent.parent / "keys.toml").read_text())["key"]}
ALGORITHMS = [
    (algorithms.HMAC_SHA256, ""),
    (algorithms.ED25519, "ed25519"),
    (algorithms.ECDSA_P256_SHA256, "p256"),
    (algorithms.ECDSA_P384_SHA384, "p384"),
    (algorithms.RSA_PSS_SHA512, "rsa"),
    (algorithms.RSA_V1_5_SHA256, "rsa"),
]


def oauth(case: Case) -> None:
    request = case.request(types=(FORM, JSON))
    token, method = case.maybe("to ken/é"), case.dice.choice(["HMAC-SHA1", "HMAC-SHA256", "HMAC-SHA512"])
    secrets = {"consumer_secret": case.secret + "&é ", "token_secret": token and "s+/="}
    others = {
        "token": token,
        "signature_method": method,
        "realm": case.maybe("Photos"),
        "callback": case.maybe("https://example.com/?a=b c"),
    }
    client = oauth1.Client(
        "key",
        secrets["consumer_secret"],
        token or None,
        secrets["token_secret"] or None,
        others["callback"] or None,
        method,
        realm=others["realm"] or None,
        nonce=case.nonce,
        timestamp=str(case.seconds),
    )
    body = request.body.decode() if request.header("Content-Type") else None
    theirs = client.sign(request.url, request.method, body, dict(request.headers))[1]["Authorization"]
    body_hash = str(request.header("Content-Type") == JSON).lower()
    ours = case.sign(request, {**secrets, **others, "consumer_key": "key", "version": "1.0", "body_hash": body_hash})
    same(
        request.url,
        sorted(parse_authorization_header(ours.header("Authorization"))),
        sorted(parse_authorization_header(theirs)),
    )
    case.verify(request.with_headers({"Authorization": theirs}), secrets)


def hawk(case: Case) -> None:
    request, hashed = case.request(), case.dice.random() < 0.7
    credentials = {"id": "id", "key": case.secret, "algorithm": case.dice.choice(["sha256", "sha1"])}
    app = case.maybe("app")
    extras = {"ext": case.maybe("a b, c=d"), "app": app, "dlg": app and case.maybe("other")}
    content = {"content": request.body, "content_type": request.header("Content-Type")}
    sender = mohawk.Sender(
        credentials,
        request.url,
        request.method,
        always_hash_content=hashed,
        **(content if hashed else {}),
        **{name: value for name, value in extras.items() if value},
    )
    case.verify(
        request.with_headers({"Authorization": sender.request_header}),
        {"key": case.secret, "algorithm": credentials["algorithm"]},
    )
    ours = case.sign(request, {**credentials, **extras, "hash_payload": str(hashed).lower()})
    with accepted(HawkFail):
        mohawk.Receiver(
            lambda _: credentials,
            ours.header("Authorization"),
            ours.url,
            ours.method,
            seen_nonce=lambda *_: False,
            accept_untrusted_content=not hashed,
            **content,
        )


def message_signatures(case: Case) -> None:
    request, (algorithm, kind) = case.request(repeats=False), case.dice.choice(ALGORITHMS)
    if kind:
        signing, verifying = {"private_key": KEYS[kind]["private"][0]}, {"public_key": KEYS[kind]["public"][0]}
        private: object = load_pem_private_key(signing["private_key"].encode(), None)
        public: object = load_pem_public_key(verifying["public_key"].encode())
    else:
        signing = verifying = {"secret_base64": base64.b64encode(case.secret.encode()).decode()}
        private = public = case.secret.encode()
    keys = SimpleNamespace(resolve_private_key=lambda _: private, resolve_public_key=lambda _: public)

    parts = ["@method", "@target-uri", "@authority", "@scheme", "@request-target", "@path", "@query"]
    parts += [name.lower() for name, _ in request.headers]
    parts += [f'@query-param;name="{name}"' for name, _ in request.parameters if name.isalnum() and name.isascii()]
    components = case.dice.sample(parts, case.dice.randint(1, len(parts))) + (
        ["content-digest"] if request.body else []
    )
    label, tag, expires = case.dice.choice(["sig1", "other"]), case.maybe("app"), case.maybe("60s")
    with_alg, with_nonce = algorithm is algorithms.RSA_V1_5_SHA256 or case.dice.random() < 0.5, case.dice.random() < 0.5

    theirs = SimpleNamespace(method=request.method, url=request.url, headers=CaseInsensitiveDict(request.headers))
    HTTPMessageSigner(signature_algorithm=algorithm, key_resolver=keys).sign(
        theirs,
        key_id="key",
        created=case.moment,
        expires=case.moment + timedelta(seconds=60) if expires else None,
        nonce=case.nonce if with_nonce else None,
        label=label,
        tag=tag or None,
        include_alg=with_alg,
        body=request.body or None,
        covered_component_ids=['"' + part.replace(";", '";') if ";" in part else part for part in components],
    )
    case.verify(request.with_headers(dict(theirs.headers)), verifying)

    variables = {"key_id": "key", "label": label, "tag": tag, "expires_in": expires, "components": " ".join(components)}
    ours = case.sign(
        request,
        {
            **signing,
            **variables,
            "alg": algorithm.algorithm_id if with_alg else "",
            "with_nonce": str(with_nonce).lower(),
        },
    )
    message = SimpleNamespace(method=ours.method, url=ours.url, headers=CaseInsensitiveDict(ours.headers))
    with accepted(HTTPMessageSignaturesException):
        [result] = HTTPMessageVerifier(signature_algorithm=algorithm, key_resolver=keys).verify(
            message, body=ours.body or None
        )
    same("the number of components", len(components), len(result.covered_components) - 1)


CHECKS: Checks = {"oauth1": oauth, "hawk": hawk, "rfc9421": message_signatures}
