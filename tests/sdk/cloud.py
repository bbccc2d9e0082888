"""The cloud vendors' own signers."""

import hashlib
from dataclasses import replace
from email.utils import format_datetime
from types import SimpleNamespace
from unittest.mock import patch
from urllib.parse import quote, unquote

import requests
from akamai.edgegrid.edgegrid import EdgeGridAuthHeaders
from alibabacloud_openapi_util.client import Client as Alibaba
from azure.core.pipeline import PipelineContext, PipelineRequest
from azure.core.pipeline.transport import HttpRequest
from azure.storage.blob._shared.authentication import SharedKeyCredentialPolicy
from botocore import auth
from botocore.awsrequest import AWSRequest
from botocore.config import Config
from botocore.credentials import Credentials
from huaweicloudsdkcore.sdk_request import SdkRequest
from huaweicloudsdkcore.signer.signer import Signer
from tencentcloud.common.abstract_client import AbstractClient

from harness import FORM, JSON, Case, Checks, Request, same


def botocore_signed(case: Case, signer: auth.SigV4Auth, request: Request, unsigned_payload: bool = False) -> Request:
    theirs = AWSRequest(request.method, request.url, data=request.body)
    for name, value in request.headers:
        theirs.headers[name] = value  # This adds, so repeats stay.
    theirs.context["client_config"] = Config(s3={"payload_signing_enabled": not unsigned_payload})
    with patch.object(auth, "get_current_datetime", return_value=case.moment):
        signer.add_auth(theirs)
    return replace(request, url=theirs.url, headers=theirs.headers.items())


def aws_sigv4(case: Case) -> None:
    # botocore signs a query as it finds it, and relies on having encoded it itself, with %20.
    request = case.request(header_names=("X-One", "x-one", "X-Amz-Meta-A", "User-Agent"), plus=False)
    service, token = case.dice.choice(["s3", "execute-api"]), case.maybe("to/ken+==")
    unsigned = service == "s3" and case.dice.random() < 0.3
    signer = (auth.S3SigV4Auth if service == "s3" else auth.SigV4Auth)(
        Credentials("AK", case.secret, token), service, "eu-west-1"
    )
    theirs = botocore_signed(case, signer, request, unsigned)
    typed = request.with_headers({"X-Amz-Content-SHA256": "UNSIGNED-PAYLOAD"}) if unsigned else request
    variables = {
        "access_key": "AK",
        "secret_key": case.secret,
        "region": "eu-west-1",
        "service": service,
        "session_token": token,
    }
    same(request.url, case.sign(typed, variables).header("Authorization"), theirs.header("Authorization"))
    case.verify(theirs, {"secret_key": case.secret})


def aws_presign(case: Case) -> None:
    # botocore keeps one value of a repeated parameter, and moves a body into the query.
    request = case.request(methods=("GET", "DELETE"), repeats=False)
    service, token, expires = case.dice.choice(["s3", "sts"]), case.maybe("to/ken+=="), case.dice.randint(1, 604800)
    kind = auth.S3SigV4QueryAuth if service == "s3" else auth.SigV4QueryAuth
    theirs = botocore_signed(
        case, kind(Credentials("AK", case.secret, token or None), service, "eu-west-1", expires), request
    )
    variables = {"access_key": "AK", "secret_key": case.secret, "region": "eu-west-1", "service": service}
    ours = case.sign(request, {**variables, "session_token": token, "expires": str(expires)})
    same(request.url, ours.parameters, theirs.parameters)
    case.verify(theirs, {"secret_key": case.secret})


def azure(case: Case) -> None:
    # The SDK sends x-ms-range, and does not sign a plain Range as the service and signpad do.
    names = (
        "x-ms-meta-a1",
        "x-ms-meta-a_b",
        "x-ms-meta-ab",
        "x-ms-meta-a-b",
        "x-ms-meta-a-c",
        "x-ms-version",
        "If-Match",
        "x-ms-range",
    )
    request = case.request(header_names=names, repeats=False, plus=False)
    # The SDK sorts names before it lowers them and never decodes them. The service's own are plain words.
    query = "&".join(
        f"{name}={quote(value, safe='')}" for name, value in request.parameters if name in ("a", "a1", "a_b", "b")
    )
    # It escapes a `;` in a path before it signs, and its signer would drop a bare one with all that follows.
    path = request.path.replace(";", "%3B")
    request = replace(request, url=f"https://{request.host}{path}" + (f"?{query}" if query else ""))
    date = {"x-ms-date": format_datetime(case.moment, usegmt=True)}
    theirs = HttpRequest(
        request.method, request.url, {**dict(request.headers), **date, "Content-Length": str(len(request.body))}
    )
    SharedKeyCredentialPolicy("account", case.secret).on_request(PipelineRequest(theirs, PipelineContext(None)))
    case.agree(
        request,
        {"key": case.secret},
        {"account": "account"},
        {**date, "Authorization": theirs.headers["Authorization"]},
    )


def tencent(case: Case) -> None:
    request = case.request(methods=("GET", "POST"))
    request = request if request.method == "POST" else request.with_headers({"Content-Type": FORM})
    request = request.with_headers({"X-TC-Content-SHA256": "UNSIGNED-PAYLOAD"}) if case.dice.random() < 0.2 else request
    headers = {**dict(request.headers), "Host": request.host, "X-TC-Timestamp": str(case.seconds)}
    theirs = SimpleNamespace(
        method=request.method,
        uri=request.path,
        header=headers,
        data=request.query if request.method == "GET" else request.body,
    )
    date = case.moment.strftime("%Y-%m-%d")
    signature = AbstractClient._get_tc3_signature(None, {}, theirs, date, "cvm", case.secret)
    authorization = (
        f"TC3-HMAC-SHA256 Credential=ID/{date}/cvm/tc3_request, SignedHeaders=content-type;host, Signature={signature}"
    )
    added = {"X-TC-Timestamp": str(case.seconds), "Authorization": authorization}
    case.agree(request, {"secret_key": case.secret}, {"secret_id": "ID", "service": "cvm"}, added)


def alibaba(case: Case) -> None:
    request = case.request(header_names=("x-acs-action", "x-acs-version", "X-Acs-Other"), repeats=False)
    # The SDK does not encode names, which in its APIs never need it.
    parameters = {name: value for name, value in request.parameters if quote(name) == name}
    query = "&".join(f"{name}={quote(value, safe='*')}" for name, value in parameters.items())
    request = replace(request, url=f"https://{request.host}{request.path}" + (f"?{query}" if query else ""))
    digest = hashlib.sha256(request.body).hexdigest()
    added = {
        "x-acs-date": case.moment.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "x-acs-signature-nonce": case.nonce,
        "x-acs-content-sha256": digest,
    }
    path = "/".join(Alibaba.get_encode_param(unquote(segment)) for segment in request.path.split("/"))
    theirs = SimpleNamespace(
        method=request.method,
        pathname=path,
        query=parameters,
        headers={**dict(request.headers), **added, "host": request.host},
    )
    added["Authorization"] = Alibaba.get_authorization(theirs, "ACS3-HMAC-SHA256", digest, "ID", case.secret)
    case.agree(request, {"access_key_secret": case.secret}, {"access_key_id": "ID"}, added)


def huawei(case: Case) -> None:
    request = case.request(types=(JSON, "application/octet-stream"), header_names=("X-One", "x-two", "X_Under"))
    headers = {**dict(request.headers), "X-Sdk-Date": case.moment.strftime("%Y%m%dT%H%M%SZ")}
    theirs = SdkRequest(
        request.method, "https", request.host, request.path, None, request.parameters, headers, request.body
    )
    Signer(SimpleNamespace(ak="AK", sk=case.secret)).sign(theirs)
    # The SDK leaves any body but JSON unsigned, which signpad does when it is asked to.
    request = request.with_headers({name: value for name, value in headers.items() if name == "X-Sdk-Content-Sha256"})
    case.agree(
        request,
        {"secret_key": case.secret},
        {"access_key": "AK"},
        {name: headers[name] for name in ("X-Sdk-Date", "Authorization")},
    )


def akamai(case: Case) -> None:
    request, limit = case.request(), case.dice.choice([16, 131072])
    # The SDK sends a path's final `;`, and loses it when it splits the URL for signing.
    request = replace(request, url=request.url.replace(";?", ";x?").removesuffix(";"))
    names = case.dice.sample(["X-One", "x-two", "X-Absent"], case.dice.randint(0, 3))
    theirs = requests.Request(request.method, request.url, dict(request.headers), data=request.body).prepare()
    request = replace(request, url=str(theirs.url))
    signer = EdgeGridAuthHeaders("ct", case.secret, "at", headers_to_sign=names, max_body=limit)
    authorization = signer.make_auth_header(theirs, case.moment.strftime("%Y%m%dT%H:%M:%S+0000"), case.nonce)
    # No request tells these two settings, so the verifier has them too.
    agreed = {"client_secret": case.secret, "max_body": str(limit), "headers_to_sign": " ".join(names)}
    case.agree(request, agreed, {"client_token": "ct", "access_token": "at"}, {"Authorization": authorization})


CHECKS: Checks = {
    "aws-sigv4": aws_sigv4,
    "aws-sigv4-presign": aws_presign,
    "azure-shared-key": azure,
    "tencent-tc3": tencent,
    "alibaba-acs3": alibaba,
    "huawei-sdk-hmac": huawei,
    "akamai-edgegrid": akamai,
}
