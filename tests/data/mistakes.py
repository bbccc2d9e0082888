"""Writes mistakes.jsonl: requests signed wrongly on purpose, by code that shares nothing with signpad.

Each signer follows its vendor's description, and takes the parts that people get wrong as arguments.
Run it as `python3 mistakes.py > mistakes.jsonl`.
"""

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


# Grouped by the kinds that must be found. The serialisers of other languages are written out by hand.
CASES: dict[str, dict[str, Signed]] = {
    "valid": {
        signer.__name__: signer() for signer in (github, stripe, standard, ilivedata, nxcloud, binance, aws, oauth, azure,
                                                 hawk, twilio, kraken, okx, spot, wechat, rfc9421)
    },
    "unexplained": {
        "another secret": github(key="another"),
        "a secret that is one letter short": stripe(key="whsec_" + SECRET[:-1]),
        "changed content": github(BODY.replace("café", "cafe")),
        "content that its digest header does not match": rfc9421(BODY.replace("café", "cafe")),
        "a genuine token for another path": binance(path="/v2/other/"),
    },
    "key": {
        "a final CRLF": github(key=SECRET + "\r\n"),
        "quotes": github(key=f'"{SECRET}"'),
        "a byte-order mark": github(key="\ufeff" + SECRET),
        "decoded from base64": github(key=base64.b64decode(SECRET)),
        "empty": github(key=""),
        "swapped with the message": github(sign=lambda key, text, hash: mac(text, key, hash)),
        "a line break, within the hashed text": nxcloud(key=SECRET + "\n"),
        "a space, in a token": binance(key=SECRET + " "),
        "its prefix stripped": stripe(key=SECRET),
        "its prefix stripped and the rest decoded": stripe(key=base64.b64decode(SECRET)),
        "not decoded": standard(key=SECRET),
        "used whole": standard(key="whsec_" + SECRET),
        "not decoded, for Azure": azure(key=SECRET),
        "decoded, for iLiveData": ilivedata(key=base64.b64decode(SECRET)),
        "not decoded, for Kraken": kraken(key=SECRET),
        "the passphrase": okx(key="open-sesame"),
        "the API key": okx(key="key-1"),
        "another account": ilivedata(app="2000"),
        "another region": aws(region="eu-west-1"),
        "no AWS4": aws(key=SECRET),
        "a chain of hex keys": aws(link=bytes.hex),
        "a chain with its arguments swapped": aws(sign=lambda key, text: mac(text, key)),
        "no final &": oauth(key="s%2Bcret"),
    },
    "json": {
        "json.dumps": github(json.dumps(DOC)),
        "json.dumps, compact": github(json.dumps(DOC, separators=(",", ":"))),
        "json.dumps, sorted and not ASCII": github(json.dumps(DOC, sort_keys=True, ensure_ascii=False)),
        "json.dumps, sorted and indented": github(json.dumps(DOC, sort_keys=True, indent=4)),
        "compact, and sent as json.dumps": github(BODY, json.dumps(DOC)),
        "compact, and sent indented": github(BODY, PRETTY),
        "str": github(str(DOC)),
        "JSON.stringify": github('{"2":[1,{"z":null,"a":true}],"10":1,"name":"café 牛 <b>&\'x\'</b>","e":{}}'),
        "stringified twice": stripe(signed=json.dumps(BODY, ensure_ascii=False)),
        "[object Object]": stripe(signed="[object Object]"),
        "Go's Encoder": github('{"10":1,"2":[1,{"a":true,"z":null}],"e":{},"name":"café 牛 \\u003cb\\u003e\\u0026\'x\'\\u003c/b\\u003e"}\n'),
        "PHP": github('{"name":"caf\\u00e9 \\u725b <b>&\'x\'<\\/b>","10":1.0,"2":[1,{"z":null,"a":true}],"e":[]}'),
        "Gson": github('{"name":"café 牛 \\u003cb\\u003e\\u0026\\u0027x\\u0027\\u003c/b\\u003e","10":1.0,"2":[1,{"a":true}],"e":{}}'),
        "Jackson": github('{\n  "name" : "café 牛 <b>&\'x\'</b>",\n  "10" : 1.0,\n  "2" : [ 1, {\n    "z" : null,\n    "a" : true\n  } ],\n  "e" : { }\n}'),
        ".NET": github('{"name":"caf\\u00E9 \\u725B \\u003Cb\\u003E\\u0026\\u0027x\\u0027\\u003C/b\\u003E","10":1.0,"2":[1,{"z":null,"a":true}],"e":{}}'),
        "a form": github(urlencode({"a": "x y", "n": 1}), '{"a":"x y","n":1}'),
        "{} for no body": okx("{time}GET/api/v5/x?a=1{{}}"),
        "behind a hash": aws(signed=json.dumps(DOC)),
        "behind a digest header and a hash": aws(signed=json.dumps(DOC), service="s3"),
        "behind a signed digest header": rfc9421(json.dumps(DOC)),
        "behind Hawk's hash": hawk(signed=json.dumps(DOC)),
        "a time in quotes": binance(ts=str(NOW)),
    },
    "newline": {
        "a final one gained": github(BODY + "\n"),
        "a final one lost": github(BODY, BODY + "\n"),
        "CRLF signed": github(PRETTY.replace("\n", "\r\n"), PRETTY),
        "CRLF sent": github(PRETTY, PRETTY.replace("\n", "\r\n")),
        "curl -d": github(PRETTY.replace("\n", ""), PRETTY),
        "lines joined by CRLF": ilivedata(separator="\r\n"),
        "lines joined by a backslash and an n": ilivedata(separator="\\n"),
        "lines joined by nothing": ilivedata(separator=""),
        "a final one after the string": ilivedata(lambda lines: [*lines, ""]),
        "CRLF in two strings": aws(separator="\r\n"),
        "none after the headers": aws(edit=line(6, None)),
        "none after Hawk's string": hawk(lambda lines: lines[:-1]),
        "one after the signature base": rfc9421(end="\n"),
        "a colon for a dot": stripe("{t}:{body}"),
        "one between parts that have none": okx("{time}\nGET\n/api/v5/x?a=1\n"),
    },
    "percent-encoding": {
        "quote_plus": aws(quote_plus),
        "quote": aws(quote),
        "encodeURIComponent": aws(javascript),
        "URLEncoder": binance(java),
        "none": binance(same),
        "twice": binance(lambda text: rfc3986(rfc3986(text))),
        "lower-case digits": aws(lambda text: rfc3986(text).replace("%2A", "%2a").replace("%2F", "%2f").replace("%C3%A9", "%c3%a9")),
        "a path encoded once": aws(edit=line(1, "/a%20b")),
        "a path encoded twice for S3": aws(edit=line(1, "/a%2520b"), service="s3"),
        "a path decoded": binance(path="/v1/a b/"),
        "quote_plus at both levels": oauth(quote_plus),
        "encodeURIComponent at both levels": oauth(javascript),
        "parameters encoded only once": oauth(same, rfc3986),
        "a key not encoded": oauth(key="s+cret&"),
        "a signature encoded twice": oauth(spell=lambda data: rfc3986(rfc3986(b64(data)))),
        "a signature encoded in a header": ilivedata(spell=lambda data: rfc3986(b64(data))),
        "a query signed before it was encoded": spot(f"symbol=A,B&side=BUY&timestamp={NOW}000"),
        "a form signed before it was encoded": kraken(text="7nonce=7&pair=X/Y"),
        "a form not decoded": twilio(fields="Bodyhi+thereFrom%2B1To"),
        "a query not decoded": azure(line(16, "prefix:a%20b")),
        "fields encoded": wechat("Zone=1&appid=w1&body=%E7%89%9B+%E5%A5%B6&key={key}"),
    },
    "order": {
        "unsorted": aws(order=same),
        "reversed": binance(order=lambda pairs: sorted(pairs, reverse=True)),
        "without regard to case": oauth(order=by_case),
        "by joined text": aws(order=lambda pairs: sorted(pairs, key="=".join)),
        "before encoding": aws(order=lambda pairs: sorted(pairs, key=lambda pair: (unquote(pair[0]), pair[1]))),
        "by name alone": binance(order=lambda pairs: sorted(pairs, key=lambda pair: pair[0])),
        "unsorted fields": twilio(fields="ToFrom+1Bodyhi there"),
        "elements without regard to case": wechat("appid=w1&body=牛 奶&Zone=1&key={key}"),
        "sorted, and sent unsorted": spot(f"side=BUY&symbol=A%2CB&timestamp={NOW}000"),
        "two lines swapped": ilivedata(lambda lines: [*lines[:4], lines[5], lines[4]]),
        "headers as the vendor lists them": nxcloud("accessKey=k1&ts={ts}&bizType=2&action=mt&body={body}&accessSecret={key}"),
        "the body first": stripe("{body}.{t}"),
        "the method first": okx("GET{time}/api/v5/x?a=1"),
    },
    "omitted": {
        "the time": stripe("{body}"),
        "the message id": standard(text="{t}.{body}"),
        "the body": ilivedata(signed=""),
        "the host's line": ilivedata(line(1, None)),
        "an empty body kept": nxcloud(body=""),
        "the secret": nxcloud("accessKey=k1&action=mt&bizType=2&ts={ts}&body={body}"),
        "an empty parameter": aws(order=lambda pairs: sorted(pair for pair in pairs if pair[1])),
        "the query": aws(edit=line(2, "")),
        "a charset that the client added": aws(kind="application/json; charset=utf-8"),
        "the form": oauth(form=""),
        "an empty element kept": wechat("Zone=1&appid=w1&attach=&body=牛 奶&key={key}"),
        "a length of 0 kept": azure(line(3, "0"), body=""),
        "a Content-Type that the client added": azure(line(5, "")),
        "the fields": twilio(fields=""),
        "the nonce": kraken(text="nonce=7&pair=X%2FY"),
        "a media type with its parameters": hawk(kind="application/json; charset=utf-8"),
    },
    "output-encoding": {
        "upper-case hex": github(spell=upper_hex),
        "base64 for hex": github(spell=b64),
        "hex for base64": ilivedata(spell=bytes.hex),
        "URL-safe base64": ilivedata(spell=b64url),
        "Python's bytes": ilivedata(spell=base64.b64encode),
        "BitConverter": github(spell=lambda data: data.hex("-").upper()),
        "toHexString": github(spell=lambda data: "".join(f"{byte:x}" for byte in data)),
        "lower case for upper": wechat(spell=bytes.hex),
        "an inner digest in base64": ilivedata(inner=b64),
        "an inner digest in upper case": ilivedata(inner=upper_hex),
        "an inner digest in hex": kraken(inner=bytes.hex),
        "a claim in upper case": binance(inner=upper_hex),
        "a digest header in hex": rfc9421(inner=bytes.hex),
    },
    "url": {
        "http": twilio(f"http://{HOST}/sms?a=1"),
        "the default port": twilio(f"https://{HOST}:443/sms?a=1"),
        "no query": twilio(f"https://{HOST}/sms"),
        "a final slash": twilio(f"https://{HOST}/sms/?a=1"),
        "behind a proxy": twilio("https://public.example/sms?a=1", **{"X-Forwarded-Host": "public.example"}),
        "the query with the path": ilivedata(line(2, "/api/v1/check?q=1")),
        "no prefix": ilivedata(line(2, "/v1/check")),
        "the protocol with the host": ilivedata(line(1, f"https://{HOST}")),
        "no port": aws(host=f"{HOST}:9000"),
        "no final slash": binance(path="/v1/a%20b"),
        "the query in the base URL": oauth(url=f"https://{HOST}/r?{QUERY}"),
        "the whole URL": kraken(path=f"https://{HOST}/0/private/Add"),
        "the path alone": okx("{time}GET/api/v5/x"),
        "another port": hawk(line(6, "80")),
        "another protocol in a component": rfc9421(url=f"http://{HOST}/"),
    },
    "charset": {
        "Latin-1": github(BODY.encode("latin-1", "replace")),
        "ASCII": nxcloud(charset="ascii"),
        "Shift_JIS": nxcloud(charset="shift_jis"),
        "UTF-16LE": nxcloud(charset="utf-16-le"),
        "UTF-16 with its mark": github(BODY.encode("utf-16")),
        "mojibake": ilivedata(signed=BODY.encode().decode("latin-1")),
        "GBK": wechat(charset="gbk"),
        "GBK before percent-encoding": binance(lambda text: quote(text, safe="", encoding="gbk")),
        "a length in characters": azure(line(3, str(len(BODY)))),
    },
    "time": {
        "old": stripe(t=NOW - 900, sent=NOW - 900),
        "local time as UTC": ilivedata(time="2026-01-02T08:34:05Z"),
        "no zone": ilivedata(time="2026-01-02 03:04:05"),
        "milliseconds throughout": stripe(t=NOW * 1000, sent=NOW * 1000),
        "seconds throughout": nxcloud(ts=NOW, sent=NOW),
        "milliseconds in a token": binance(ts=NOW * 1000),
        "milliseconds signed": stripe(t=NOW * 1000 + 417),
        "seconds signed": nxcloud(ts=NOW),
        "seconds sent": nxcloud(ts=NOW * 1000 + 88, sent=NOW),
        "4 s apart": stripe(t=NOW + 4),
        "1234 ms apart": nxcloud(ts=NOW * 1000 - 1234),
        "apart, in a signed header too": aws(stamp="20260102T030404Z"),
        "apart, in a signed query": spot(f"symbol=A%2CB&side=BUY&timestamp={NOW}007"),
        "apart, in received parameters": rfc9421(created=NOW - 1),
        "no milliseconds signed": okx(time=ISO),
        "a local date": aws(day="20260101"),
        "local time signed": ilivedata(line(5, "X-TimeStamp:2026-01-02T11:04:05Z")),
    },
    "algorithm": {
        "SHA-1": github(hash="sha1"),
        "SHA-512": github(hash="sha512"),
        "a plain hash of the key and the text": github(sign=lambda key, text, hash: digest(key + text, hash)),
        "SHA-256 for MD5": nxcloud(hash="sha256"),
        "SHA-256 for SHA-512": kraken(hash="sha256"),
        "SHA-256 under the name of SHA-1": oauth(hash="sha256"),
        "SHA-1 in every HMAC": aws(sign=lambda key, text: mac(key, text, "sha1")),
        "HS512": binance(alg=512),
        "the other sign_type": wechat(sign=lambda text: mac(SECRET, text)),
    },
    "missing": {
        "the signature": without("Authorization", ilivedata()),
        "the time": without("ts", nxcloud()),
        "the date, which is also in the scope": without("X-Amz-Date", aws()),
        "the label": github(label=""),
        "a time that is none": stripe(sent="soon"),
        "a token that is none": binance(wrap=lambda token: f"Bearer {token}"),
    },
    "json key": {"json.dumps and a line break": ilivedata(signed=json.dumps(DOC), key=SECRET + "\n")},
    "json output-encoding": {"indented and base64": github(PRETTY, spell=b64)},
    "json time": {"json.dumps and 1 s apart": stripe(signed=json.dumps(DOC), t=NOW - 1)},
    "key time": {"a line break and old": stripe(key=f"whsec_{SECRET}\n", t=NOW - 900, sent=NOW - 900)},
    "order percent-encoding": {"unsorted and quote_plus": aws(quote_plus, same)},
    "newline url": {"CRLF and no port": ilivedata(separator="\r\n", host=f"{HOST}:8443")},
    "algorithm charset": {"SHA-256 and GBK": nxcloud(hash="sha256", charset="gbk")},
    "json key output-encoding": {"two and a spelling": github(json.dumps(DOC), key=SECRET + " ", spell=upper_hex)},
}

for kinds, cases in CASES.items():
    for name, (scheme, variables, request) in cases.items():
        case = {"kinds": kinds, "name": name, "scheme": scheme, "vars": variables, "request": request}
        print(json.dumps(case, ensure_ascii=False, separators=(",", ":")))
