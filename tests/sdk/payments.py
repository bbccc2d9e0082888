"""The libraries of exchanges and payment services."""

from dataclasses import replace
from unittest.mock import patch
from urllib.parse import urlencode
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import krakenex
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from okx import utils as okx_utils
from pybit.unified_trading import HTTP as Bybit
from wechatpayv3.utils import build_authorization
from wechatpy.pay.utils import calculate_signature, calculate_signature_hmac

from harness import FORM, JSON, WORDS, Case, Checks, same
from standards import KEYS


def kraken(case: Case) -> None:
    fields = {**dict(case.pairs()), "nonce": str(case.seconds * 1000)}
    request = replace(case.request(methods=("POST",), types=(FORM,)), body=urlencode(fields).encode())
    signature = krakenex.API("key", case.secret)._sign(fields, request.path)
    case.agree(request, {"secret": case.secret}, {"api_key": "key"}, {"API-Key": "key", "API-Sign": signature})


def okx(case: Case) -> None:
    request, time = case.request(types=(JSON,)), case.moment.strftime("%Y-%m-%dT%H:%M:%S.000Z")
    signature = okx_utils.sign(
        okx_utils.pre_hash(time, request.method, request.target, request.body.decode(), False), case.secret
    )
    theirs = okx_utils.get_header("key", signature.decode(), time, "pass phrase", "0", False)
    added = {name: value for name, value in theirs.items() if name.startswith("OK-")}
    case.agree(request, {"secret": case.secret}, {"api_key": "key", "passphrase": "pass phrase"}, added)


def bybit(case: Case) -> None:
    request, window, time = (
        case.request(methods=("GET", "POST"), types=(JSON,)),
        case.dice.choice(["5000", "20000"]),
        str(case.seconds * 1000),
    )
    payload = request.query if request.method == "GET" else request.body.decode()
    signature = Bybit(api_key="key", api_secret=case.secret)._auth(payload, window, time)
    added = {"X-BAPI-API-KEY": "key", "X-BAPI-TIMESTAMP": time, "X-BAPI-RECV-WINDOW": window, "X-BAPI-SIGN": signature}
    case.agree(request, {"secret": case.secret}, {"api_key": "key", "recv_window": window}, added)


def wechatpay_v2(case: Case) -> None:
    fields = {
        name: case.dice.choice([*WORDS, ""])
        for name in case.dice.sample(["appid", "body", "Z", "a_b", "a1", "total_fee"], 4)
    }
    fields |= case.dice.choice([{}, {"sign_type": "MD5"}, {"sign_type": "HMAC-SHA256"}])
    signature = (calculate_signature_hmac if fields.get("sign_type") == "HMAC-SHA256" else calculate_signature)(
        fields, case.secret
    )
    elements = "".join(
        f"\n<{name}>{case.dice.choice([escape(value), f'<![CDATA[{value}]]>'])}</{name}>"
        for name, value in fields.items()
    )
    request = replace(case.request(methods=("POST",), types=("text/xml",)), body=f"<xml>{elements}</xml>".encode())
    same(elements, ElementTree.fromstring(case.sign(request, {"key": case.secret}).body).findtext("sign"), signature)
    case.verify(
        replace(request, body=f"<xml><sign><![CDATA[{signature}]]></sign>{elements}</xml>".encode()),
        {"key": case.secret},
    )


def wechatpay_v3(case: Case) -> None:
    request, pem = case.request(types=(JSON,)), case.dice.choice(KEYS["rsa"]["private"])
    key = load_pem_private_key(pem.encode(), None, unsafe_skip_rsa_key_validation=True)
    with patch("time.time", return_value=case.seconds):
        theirs = build_authorization(
            request.target, request.method, "19", "SERIAL", key, request.body.decode(), case.nonce
        )
    same(
        request.url,
        case.sign(request, {"mchid": "19", "serial_no": "SERIAL", "private_key": pem}).header("Authorization"),
        theirs,
    )
    case.verify(
        request.with_headers({"Authorization": theirs}), {"public_key": case.dice.choice(KEYS["rsa"]["public"])}
    )


CHECKS: Checks = {
    "kraken": kraken,
    "okx": okx,
    "bybit-v5": bybit,
    "wechatpay-v2": wechatpay_v2,
    "wechatpay-v3": wechatpay_v3,
}
