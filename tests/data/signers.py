"""Signers that share nothing with signpad. Each follows its vendor's description, and takes the parts that people
get wrong as arguments."""

import base64
import hashlib
import hmac
import json
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlencode

Text = str | bytes
Pairs = list[tuple[str, str]]
Signed = tuple[str, dict[str, str], str]
Spell = Callable[[bytes], Text]

NOW, ISO, STAMP = 1767323045, "2026-01-02T03:04:05Z", "20260102T030405Z"
HOST, SECRET = "api.example.com", "c2VjcmV0LWZvci10ZXN0cy1vbmx5LTAx"
DOC = {"name": "café 牛 <b>&'x'</b>", "10": 1.0, "2": [1, {"z": None, "a": True}], "e": {}}
BODY = json.dumps(DOC, ensure_ascii=False, separators=(",", ":"))
PRETTY = json.dumps(DOC, ensure_ascii=False, indent=2)
QUERY = "b=x%20y%2A~%21&a-b=%2F&Z=&a=2&a=1&%C3%A9=1"
FORM = "application/x-www-form-urlencoded"


def raw(text: Text) -> bytes:
    return text.encode() if isinstance(text, str) else text


def b64(data: Text) -> str:
    return base64.b64encode(raw(data)).decode()


def b64url(data: Text) -> str:
    return base64.urlsafe_b64encode(raw(data)).decode().rstrip("=")


def mac(key: Text, text: Text, hash: str = "sha256") -> bytes:
    return hmac.digest(raw(key), raw(text), hash)


def digest(text: Text, hash: str = "sha256") -> bytes:
    return hashlib.new(hash, raw(text)).digest()


def upper_hex(data: bytes) -> str:
    return data.hex().upper()


def rfc3986(text: str) -> str:
    return quote(text, safe="")


def javascript(text: str) -> str:
    return quote(text, safe="!*'()")


def java(text: str) -> str:
    return quote_plus(text, safe="*").replace("~", "%7E")


def same(value: Any) -> Any:
    return value


def canonical(pairs: Pairs, encode: Callable[[str], str], order: Callable[[Pairs], Iterable[tuple[str, str]]]) -> str:
    return "&".join(f"{name}={value}" for name, value in order([(encode(a), encode(b)) for a, b in pairs]))


def http(target: str, headers: dict[str, str], body: str = "", host: str = HOST) -> str:
    fields = {"Host": host, **headers, **({"Content-Length": str(len(raw(body)))} if body else {})}
    head = "".join(f"{name}: {value}\r\n" for name, value in fields.items() if value)
    return f"{'POST' if body else 'GET'} {target} HTTP/1.1\r\n{head}\r\n{body}"


def github(signed: Text | None = None, body: str = BODY, key: Text = SECRET, hash: str = "sha256",
           spell: Spell = bytes.hex, label: str = "sha256=", sign: Callable[..., bytes] = mac) -> Signed:
    signature = spell(sign(key, body if signed is None else signed, hash))
    return "github-webhook", {"secret": SECRET}, http("/", {"X-Hub-Signature-256": f"{label}{signature!s}"}, body)


def stripe(text: str = "{t}.{body}", key: Text = "whsec_" + SECRET, t: int = NOW, sent: int | str = NOW,
           signed: str = BODY) -> Signed:
    header = f"t={sent},v1={mac(key, text.format(t=t, body=signed)).hex()}"
    return "stripe-webhook", {"secret": "whsec_" + SECRET}, http("/", {"Stripe-Signature": header}, BODY)


def standard(key: Text = base64.b64decode(SECRET), text: str = "msg_1.{t}.{body}") -> Signed:
    signature = b64(mac(key, text.format(t=NOW, body=BODY)))
    headers = {"webhook-id": "msg_1", "webhook-timestamp": str(NOW), "webhook-signature": f"v1,{signature}"}
    return "standard-webhooks", {"secret": "whsec_" + SECRET}, http("/", headers, BODY)


def ilivedata(edit: Callable[[list[str]], list[str]] = same, separator: str = "\n", inner: Spell = bytes.hex,
              spell: Spell = b64, key: Text = SECRET, signed: Text = BODY, app: str = "1000", time: str = ISO,
              host: str = HOST) -> Signed:
    lines = ["POST", HOST, "/api/v1/check", str(inner(digest(signed))), f"X-AppId:{app}", f"X-TimeStamp:{time}"]
    headers = {"X-AppId": app, "X-TimeStamp": time, "Authorization": str(spell(mac(key, separator.join(edit(lines)))))}
    return "ilivedata", {"app_id": "1000", "secret_key": SECRET}, http("/api/v1/check?q=1", headers, BODY, host)


def line(index: int, text: str | None) -> Callable[[list[str]], list[str]]:
    """Replaces a line, or leaves it out."""
    return lambda lines: lines[:index] + ([] if text is None else [text]) + lines[index + 1:]


def nxcloud(text: str = "accessKey=k1&action=mt&bizType=2&ts={ts}&body={body}&accessSecret={key}", body: str = BODY,
            ts: int = NOW * 1000, sent: int = NOW * 1000, charset: str = "utf-8", hash: str = "md5",
            key: str = SECRET) -> Signed:
    sign = digest(text.format(ts=ts, body=body, key=key).encode(charset, "replace"), hash).hex()
    headers = {"accessKey": "k1", "action": "mt", "bizType": "2", "ts": str(sent), "sign": sign}
    return "nxcloud", {"access_secret": SECRET}, http("/", headers, body)


def binance(encode: Callable[[str], str] = rfc3986, path: str = "/v1/a%20b/", key: str = SECRET, alg: int = 256,
            inner: Spell = bytes.hex, ts: int | str = NOW, order: Callable[..., Any] = sorted,
            wrap: Callable[[str], str] = same) -> Signed:
    query = canonical(parse_qsl(QUERY, True), encode, order)
    claims = {"iss": "k1", "dig": inner(digest(f"GET\n{path}\n{query}\n{digest('').hex()}")), "ts": ts}
    text = f"{b64url(json.dumps({'typ': 'JWT', 'alg': f'HS{alg}'}))}.{b64url(json.dumps(claims))}"
    headers = {"X-Mp-Open-Api-Token": wrap(f"{text}.{b64url(mac(key, text, f'sha{alg}'))}")}
    return "binance-mini-program", {"secret_key": SECRET}, http(f"/v1/a%20b?{QUERY}", headers)


def aws(encode: Callable[[str], str] = rfc3986, order: Callable[..., Any] = sorted, signed: str = BODY,
        edit: Callable[[list[str]], list[str]] = same, link: Spell = same, sign: Callable[..., bytes] = mac,
        key: str = "AWS4" + SECRET, stamp: str = STAMP, day: str = "20260102", region: str = "us-east-1",
        service: str = "sqs", kind: str = "application/json", separator: str = "\n", host: str = HOST) -> Signed:
    payload, names = digest(signed).hex(), "content-type;host;x-amz-date"
    lines = ["POST", "/a%20b" if service == "s3" else "/a%2520b", canonical(parse_qsl(QUERY, True), encode, order),
             "content-type:application/json", f"host:{HOST}", f"x-amz-date:{stamp}", "", names, payload]
    scope, secret = f"{day}/{region}/{service}/aws4_request", raw(key)
    for part in scope.split("/"):
        secret = raw(link(sign(secret, part)))
    text = separator.join(["AWS4-HMAC-SHA256", stamp, scope, digest(separator.join(edit(lines))).hex()])
    header = f"AWS4-HMAC-SHA256 Credential=k1/{scope}, SignedHeaders={names}, Signature={sign(secret, text).hex()}"
    headers = {"Content-Type": kind, "X-Amz-Date": STAMP, "Authorization": header,
               "X-Amz-Content-SHA256": payload if service == "s3" else ""}
    return "aws-sigv4", {"secret_key": SECRET, "region": "us-east-1"}, http(f"/a%20b?{QUERY}", headers, BODY, host)


def oauth(encode: Callable[[str], str] = rfc3986, outer: Callable[[str], str] | None = None,
          order: Callable[..., Any] = sorted, key: str = "s%2Bcret&", url: str = f"https://{HOST}/r",
          form: str = "status=hi+there%21", hash: str = "sha1", spell: Spell = lambda data: rfc3986(b64(data))) -> Signed:
    own = [("oauth_consumer_key", "k1"), ("oauth_signature_method", "HMAC-SHA1"), ("oauth_timestamp", str(NOW)),
           ("oauth_nonce", "n1"), ("oauth_version", "1.0")]
    outer = outer or encode
    text = f"POST&{outer(url)}&{outer(canonical(own + parse_qsl(QUERY, True) + parse_qsl(form), encode, order))}"
    fields = ", ".join(f'{name}="{value!s}"' for name, value in [*own, ("oauth_signature", spell(mac(key, text, hash)))])
    headers = {"Content-Type": FORM, "Authorization": f"OAuth {fields}"}
    return "oauth1", {"consumer_secret": "s+cret"}, http(f"/r?{QUERY}", headers, "status=hi+there%21")


def azure(edit: Callable[[list[str]], list[str]] = same, key: Text = base64.b64decode(SECRET), body: str = BODY) -> Signed:
    date = "Fri, 02 Jan 2026 03:04:05 GMT"
    lines = ["POST" if body else "GET", "", "", str(len(raw(body)) or ""), "", "text/plain", *[""] * 6,
             f"x-ms-date:{date}", "x-ms-version:2025-01-05", "/acct/box", "comp:list", "prefix:a b"]
    headers = {"Content-Type": "text/plain", "Content-Length": "0", "x-ms-version": "2025-01-05", "x-ms-date": date,
               "Authorization": f"SharedKey acct:{b64(mac(key, chr(10).join(edit(lines))))}"}
    return "azure-shared-key", {"key": SECRET}, http("/box?prefix=a%20b&comp=list", headers, body)


def hawk(edit: Callable[[list[str]], list[str]] = same, signed: str = BODY, kind: str = "application/json") -> Signed:
    payload = b64(digest(f"hawk.1.payload\n{kind}\n{signed}\n"))
    lines = ["hawk.1.header", str(NOW), "n1", "POST", "/r?a=1", HOST, "443", payload, "", ""]
    header = f'Hawk id="k1", ts="{NOW}", nonce="n1", hash="{payload}", mac="{b64(mac(SECRET, chr(10).join(edit(lines))))}"'
    headers = {"Content-Type": "application/json; charset=utf-8", "Authorization": header}
    return "hawk", {"key": SECRET}, http("/r?a=1", headers, BODY)


def twilio(url: str = f"https://{HOST}/sms?a=1", fields: str = "Bodyhi thereFrom+1To", **more: str) -> Signed:
    headers = {"Content-Type": FORM, "X-Twilio-Signature": b64(mac(SECRET, url + fields, "sha1")), **more}
    return "twilio-webhook", {"auth_token": SECRET}, http("/sms?a=1", headers, "To=&From=%2B1&Body=hi+there")


def kraken(inner: Spell = same, key: Text = base64.b64decode(SECRET), hash: str = "sha512",
           path: str = "/0/private/Add", text: str = "7nonce=7&pair=X%2FY") -> Signed:
    signature = b64(mac(key, raw(path) + raw(inner(digest(text))), hash))
    headers = {"Content-Type": FORM, "API-Key": "k1", "API-Sign": signature}
    return "kraken", {"secret": SECRET}, http("/0/private/Add", headers, "nonce=7&pair=X%2FY")


def okx(text: str = "{time}GET/api/v5/x?a=1", key: str = SECRET, time: str = "2026-01-02T03:04:05.000Z") -> Signed:
    headers = {"OK-ACCESS-KEY": "key-1", "OK-ACCESS-TIMESTAMP": "2026-01-02T03:04:05.000Z",
               "OK-ACCESS-PASSPHRASE": "open-sesame", "OK-ACCESS-SIGN": b64(mac(key, text.format(time=time)))}
    return "okx", {"secret": SECRET}, http("/api/v5/x?a=1", headers)


def spot(signed: str = f"symbol=A%2CB&side=BUY&timestamp={NOW}000") -> Signed:
    target = f"/o?symbol=A%2CB&side=BUY&timestamp={NOW}000&signature={mac(SECRET, signed).hex()}"
    return "binance-spot", {"secret": SECRET}, http(target, {"X-MBX-APIKEY": "k1"})


def wechat(text: str = "Zone=1&appid=w1&body=牛 奶&key={key}", spell: Spell = upper_hex, charset: str = "utf-8",
           sign: Callable[[bytes], bytes] = lambda text: digest(text, "md5")) -> Signed:
    signature = spell(sign(text.format(key=SECRET).encode(charset)))
    body = f"<xml><body>牛 奶</body><attach></attach><appid>w1</appid><Zone>1</Zone><sign>{signature!s}</sign></xml>"
    return "wechatpay-v2", {"key": SECRET}, http("/", {}, body)


def rfc9421(signed: str = BODY, inner: Spell = b64, end: str = "", created: int = NOW, url: str = f"https://{HOST}/") -> Signed:
    content, parameters = f"sha-256=:{inner(digest(signed))!s}:", '("@target-uri" "content-digest");created={}'
    base = f'"@target-uri": {url}\n"content-digest": {content}\n"@signature-params": {parameters.format(created)}{end}'
    headers = {"Content-Digest": content, "Signature-Input": f"sig1={parameters.format(NOW)}",
               "Signature": f"sig1=:{b64(mac(base64.b64decode(SECRET), base))}:"}
    return "rfc9421", {"secret_base64": SECRET}, http("/", headers, BODY)


def without(header: str, signed: Signed) -> Signed:
    scheme, variables, request = signed
    return scheme, variables, "\r\n".join(row for row in request.split("\r\n") if not row.startswith(f"{header}:"))


def by_case(pairs: Pairs) -> Pairs:
    return sorted(pairs, key=lambda pair: (pair[0].lower(), pair[1]))


def shopify(signed: str = BODY, body: str = BODY, spell: Spell = b64) -> Signed:
    return "shopify-webhook", {"secret": SECRET}, http("/", {"X-Shopify-Hmac-SHA256": str(spell(mac(SECRET, signed)))}, body)


def slack(text: str = "v0:{t}:{body}", signed: str = "text=a+b%2A&user=%C3%A9") -> Signed:
    signature = mac(SECRET, text.format(t=NOW, body=signed)).hex()
    headers = {"Content-Type": FORM, "X-Slack-Request-Timestamp": str(NOW), "X-Slack-Signature": f"v0={signature}"}
    return "slack-webhook", {"secret": SECRET}, http("/", headers, "text=a+b%2A&user=%C3%A9")


def callback(url: str = "/sms", signed: str | None = None, body: str = "", fields: str = "") -> Signed:
    """Twilio, with the URL and the form left to the caller."""
    signature = b64(mac(SECRET, f"https://{HOST}{signed or url}{fields}", "sha1"))
    headers = {"Content-Type": FORM if body else "", "X-Twilio-Signature": signature}
    return "twilio-webhook", {"auth_token": SECRET}, http(url, headers, body)


def order(signed: str, query: str = "", body: str = "") -> Signed:
    """Binance Spot, with the parameters left to the caller."""
    end = f"timestamp={NOW}000&signature={mac(SECRET, signed.replace('TS', f'timestamp={NOW}000')).hex()}"
    target, body = (f"/o?{query}".rstrip("?"), f"{body}&{end}") if body else (f"/o?{query}&{end}", "")
    return "binance-spot", {"secret": SECRET}, http(target, {"X-MBX-APIKEY": "k1", "Content-Type": FORM if body else ""}, body)


def bybit(text: str = "{t}k15000b=1&a=2", body: str = "") -> Signed:
    headers = {"X-BAPI-API-KEY": "k1", "X-BAPI-TIMESTAMP": f"{NOW}000", "X-BAPI-RECV-WINDOW": "5000",
               "X-BAPI-SIGN": mac(SECRET, text.replace("{t}", f"{NOW}000")).hex()}
    return "bybit-v5", {"secret": SECRET}, http("/v5/o" if body else "/v5/o?b=1&a=2", headers, body)


def coinbase(text: str = "{t}POST/orders{body}", body: str = BODY, signed: str = BODY, t: str = str(NOW)) -> Signed:
    headers = {"CB-ACCESS-KEY": "k1", "CB-ACCESS-TIMESTAMP": str(NOW), "CB-ACCESS-PASSPHRASE": "open-sesame",
               "CB-ACCESS-SIGN": b64(mac(base64.b64decode(SECRET), text.format(t=t, body=signed)))}
    return "coinbase-exchange", {"secret": SECRET}, http("/orders", headers, body)


def s3(path: str = "/k", signed: str | None = None, query: str = "", signed_query: str = "", note: str = "a",
       signed_note: str = "a", payload: str = digest(BODY).hex(), stated: str | None = None, host: str = HOST,
       signed_host: str = HOST, edit: Callable[[list[str]], list[str]] = same, key_scope: str | None = None) -> Signed:
    names, scope = "host;x-amz-content-sha256;x-amz-date;x-amz-meta-note", "20260102/us-east-1/s3/aws4_request"
    stated = stated or payload
    lines = ["POST", signed or path, signed_query, f"host:{signed_host}", f"x-amz-content-sha256:{stated}",
             f"x-amz-date:{STAMP}", f"x-amz-meta-note:{signed_note}", "", names, payload]
    key = raw("AWS4" + SECRET)
    for part in (key_scope or scope).split("/"):
        key = mac(key, part)
    signature = mac(key, "\n".join(["AWS4-HMAC-SHA256", STAMP, scope, digest("\n".join(edit(lines))).hex()])).hex()
    headers = {"X-Amz-Date": STAMP, "X-Amz-Content-SHA256": stated, "X-Amz-Meta-Note": note,
               "Authorization": f"AWS4-HMAC-SHA256 Credential=k1/{scope}, SignedHeaders={names}, Signature={signature}"}
    return "aws-sigv4", {"secret_key": SECRET}, http(f"{path}?{query}".rstrip("?"), headers, BODY, host)


def presigned(edit: Callable[[list[str]], list[str]] = same, encode: Callable[[str], str] = rfc3986) -> Signed:
    scope = "20260102/us-east-1/s3/aws4_request"
    pairs = [("X-Amz-Algorithm", "AWS4-HMAC-SHA256"), ("X-Amz-Credential", f"k1/{scope}"), ("X-Amz-Date", STAMP),
             ("X-Amz-Expires", "3600"), ("X-Amz-SignedHeaders", "host")]
    lines = ["GET", "/k", canonical(pairs, encode, sorted), f"host:{HOST}", "", "host", "UNSIGNED-PAYLOAD"]
    key = raw("AWS4" + SECRET)
    for part in scope.split("/"):
        key = mac(key, part)
    signature = mac(key, "\n".join(["AWS4-HMAC-SHA256", STAMP, scope, digest("\n".join(edit(lines))).hex()])).hex()
    return "aws-sigv4-presign", {"secret_key": SECRET}, http(f"/k?{urlencode(pairs)}&X-Amz-Signature={signature}", {})


def tencent(edit: Callable[[list[str]], list[str]] = same, prefix: str = "TC3", signed: str = BODY) -> Signed:
    lines = ["POST", "/", "", "content-type:application/json; charset=utf-8", f"host:{HOST}", "", "content-type;host",
             digest(signed).hex()]
    scope, key = "2026-01-02/api/tc3_request", raw(prefix + SECRET)
    for part in scope.split("/"):
        key = mac(key, part)
    signature = mac(key, f"TC3-HMAC-SHA256\n{NOW}\n{scope}\n{digest(chr(10).join(edit(lines))).hex()}").hex()
    headers = {"Content-Type": "application/json; charset=UTF-8", "X-TC-Timestamp": str(NOW),
               "Authorization": f"TC3-HMAC-SHA256 Credential=k1/{scope}, SignedHeaders=content-type;host, Signature={signature}"}
    return "tencent-tc3", {"secret_key": SECRET}, http("/", headers, BODY)


def huawei(edit: Callable[[list[str]], list[str]] = same) -> Signed:
    lines = ["GET", "/v1/x/", "a=1", f"host:{HOST}", f"x-sdk-date:{STAMP}", "", "host;x-sdk-date", digest("").hex()]
    signature = mac(SECRET, f"SDK-HMAC-SHA256\n{STAMP}\n{digest(chr(10).join(edit(lines))).hex()}").hex()
    headers = {"X-Sdk-Date": STAMP,
               "Authorization": f"SDK-HMAC-SHA256 Access=k1, SignedHeaders=host;x-sdk-date, Signature={signature}"}
    return "huawei-sdk-hmac", {"secret_key": SECRET}, http("/v1/x?a=1", headers)


def akamai(edit: Callable[[list[str]], list[str]] = same, key: Spell = b64) -> Signed:
    stamp = "20260102T03:04:05+0000"
    start = f"EG1-HMAC-SHA256 client_token=c1;access_token=a1;timestamp={stamp};nonce=n1;"
    fields = ["POST", "https", HOST, "/p?a=1", "", b64(digest(BODY)), start]
    signature = b64(mac(key(mac(SECRET, stamp)), "\t".join(edit(fields))))
    return "akamai-edgegrid", {"client_secret": SECRET}, http("/p?a=1", {"Authorization": f"{start}signature={signature}"}, BODY)


def twitter(edit: Callable[[Pairs], Pairs] = same, query: str = "a=2&a=1&f%5Bx%5D=p%2Cq", body: str = "",
            key: str = "s%2Bcret&t0ken-secret", base: Callable[[str], str] = same) -> Signed:
    """OAuth 1 with a token and a realm."""
    own = [("oauth_consumer_key", "k1"), ("oauth_token", "t1"), ("oauth_signature_method", "HMAC-SHA1"),
           ("oauth_timestamp", str(NOW)), ("oauth_nonce", "n1"), ("oauth_version", "1.0")]
    parameters = canonical(edit(own + parse_qsl(query)), rfc3986, sorted)
    text = base(f"{'POST' if body else 'GET'}&{rfc3986(f'https://{HOST}/r')}&{rfc3986(parameters)}")
    fields = [("realm", "R"), *own, ("oauth_signature", rfc3986(b64(mac(key, text, "sha1"))))]
    headers = {"Content-Type": "application/json" if body else "",
               "Authorization": "OAuth " + ", ".join(f'{name}="{value}"' for name, value in fields)}
    return "oauth1", {"consumer_secret": "s+cret", "token_secret": "t0ken-secret"}, http(f"/r?{query}", headers, body)


def own(text: str = "POST|/pay|amount=1.50&memo=a%20b&paid=true&tag=|{t}", key: str = SECRET, hash: str = "sha512") -> Signed:
    """The scheme in own.toml."""
    headers = {"X-Auth": f"k1:{NOW}:{b64url(mac(key, text.format(t=NOW), hash))}"}
    return "own", {"token": SECRET}, http("/pay", headers, '{"paid":true,"memo":"a b","amount":1.50,"tag":""}')
