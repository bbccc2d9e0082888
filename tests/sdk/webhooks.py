"""The libraries with which receivers check webhooks."""

from dataclasses import replace
from urllib.parse import parse_qs

import stripe
from slack_sdk.signature import SignatureVerifier
from standardwebhooks import Webhook, WebhookVerificationError
from twilio.request_validator import RequestValidator

from harness import FORM, JSON, Case, Checks, accepted, same


class Form(dict[str, list[str]]):
    """A form with repeated names, as web frameworks hand it to twilio."""

    def getlist(self, name: str) -> list[str]:
        return self[name]


def stripe_webhook(case: Case) -> None:
    request, secret = case.request(methods=("POST",), types=(JSON,)), f"whsec_{case.secret}"
    theirs = stripe.WebhookSignature.generate_signature_header(request.body.decode(), secret, case.seconds)
    ours = case.agree(request, {"secret": secret}, {}, {"Stripe-Signature": theirs})
    with accepted(stripe.SignatureVerificationError):
        stripe.WebhookSignature.verify_header(ours.body.decode(), ours.header("Stripe-Signature"), secret, 300)
    rotating = theirs.replace(",", f",v1={'0' * 64},") + ",v0=00"
    case.verify(request.with_headers({"Stripe-Signature": rotating}), {"secret": secret})


def slack(case: Case) -> None:
    request, verifier, time = (
        case.request(methods=("POST",), types=(JSON, FORM)),
        SignatureVerifier(case.secret),
        str(case.seconds),
    )
    added = {
        "X-Slack-Request-Timestamp": time,
        "X-Slack-Signature": str(verifier.generate_signature(timestamp=time, body=request.body)),
    }
    ours = case.agree(request, {"secret": case.secret}, {}, added)
    same("validity", True, verifier.is_valid_request(ours.body, dict(ours.headers)))


def standard_webhooks(case: Case) -> None:
    request, secret = case.request(methods=("POST",)), case.maybe("whsec_") + case.secret
    signature = Webhook(secret).sign(case.nonce, case.moment, request.body)
    added = {"webhook-id": case.nonce, "webhook-timestamp": str(case.seconds), "webhook-signature": signature}
    ours = case.agree(request, {"secret": secret}, {}, added)
    with accepted(WebhookVerificationError):
        Webhook(secret).verify(ours.body, dict(ours.headers), json_parse=False)
    case.verify(
        request.with_headers({**added, "webhook-signature": f"v1,AAAA v2a,BBBB {signature}"}), {"secret": secret}
    )


def twilio(case: Case) -> None:
    request, validator = case.request(methods=("GET", "POST"), types=(JSON, FORM)), RequestValidator(case.secret)
    # The SDK loses a semicolon at the end of a path when it takes the URL apart.
    request = replace(request, url=request.url.replace(";", "%3B"))
    algorithm = case.maybe("HMAC_SHA256")
    request = request.with_headers(
        {"X-Twilio-Webhooks-Signature-Settings": f"key=k,algorithm={algorithm}"} if algorithm else {}
    )
    is_json = request.header("Content-Type") == JSON
    form = Form({} if is_json else parse_qs(request.body.decode(), keep_blank_values=True))
    ours = case.sign(request, {"auth_token": case.secret})
    same(
        "validity",
        True,
        validator.validate(
            ours.url, ours.body.decode() if is_json else form, ours.header("X-Twilio-Signature"), algorithm
        ),
    )
    if is_json:
        request = replace(
            request,
            url=f"{request.url}{'&' if request.query else '?'}bodySHA256={validator.compute_hash(request.body.decode())}",
        )
    signature = validator.compute_signature(request.url, form, algorithm)
    case.verify(request.with_headers({"X-Twilio-Signature": signature}), {"auth_token": case.secret})


CHECKS: Checks = {
    "stripe-webhook": stripe_webhook,
    "slack-webhook": slack,
    "standard-webhooks": standard_webhooks,
    "twilio-webhook": twilio,
}
