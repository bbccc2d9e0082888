//! Postman's auth settings as schemes.

use serde_json::Value;

use crate::interchange::auth::{self, sign_with};
use crate::interchange::builder::Builder;
use crate::interchange::template;
use crate::interchange::tree::Lenient;
use crate::workspace::{Draft, UNSIGNED};

/// Postman's name for a kind of auth, the scheme, and Postman's name for each of the scheme's variables.
type Kind = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const KINDS: [Kind; 8] = [
    ("bearer", auth::BEARER, &[("token", "token")]),
    ("oauth2", auth::BEARER, &[("token", "accessToken")]),
    ("basic", auth::BASIC, &[("username", "username"), ("password", "password")]),
    ("apikey", auth::API_KEY, &[("key", "value"), ("name", "key"), ("location", "in")]),
    (
        "awsv4",
        auth::AWS,
        &[
            ("access_key", "accessKey"),
            ("secret_key", "secretKey"),
            ("region", "region"),
            ("service", "service"),
            ("session_token", "sessionToken"),
        ],
    ),
    (
        "oauth1",
        auth::OAUTH1,
        &[
            ("consumer_key", "consumerKey"),
            ("consumer_secret", "consumerSecret"),
            ("token", "token"),
            ("token_secret", "tokenSecret"),
            ("signature_method", "signatureMethod"),
            ("version", "version"),
            ("realm", "realm"),
            ("callback", "callback"),
            ("verifier", "verifier"),
            ("body_hash", "includeBodyHash"),
        ],
    ),
    (
        "hawk",
        auth::HAWK,
        &[
            ("id", "authId"),
            ("key", "authKey"),
            ("algorithm", "algorithm"),
            ("ext", "extraData"),
            ("app", "app"),
            ("dlg", "delegation"),
            ("hash_payload", "includePayloadHash"),
        ],
    ),
    (
        "edgegrid",
        auth::EDGEGRID,
        &[
            ("client_token", "clientToken"),
            ("access_token", "accessToken"),
            ("client_secret", "clientSecret"),
            ("max_body", "maxBodySize"),
            ("headers_to_sign", "headersToSign"),
        ],
    ),
];

pub fn apply(settings: &Value, draft: &mut Draft, builder: &mut Builder<'_>) {
    let Some(kind) = settings["type"].as_str() else { return };
    // Version 2.1 has a list of keys and values, and 2.0 an object.
    let setting = |key: &str| {
        let listed = settings[kind].items().iter().find(|row| row["key"] == key);
        listed.map_or(&settings[kind][key], |row| &row["value"]).text()
    };
    let Some((_, scheme, variables)) = KINDS.iter().find(|(known, ..)| *known == kind) else {
        if kind != "noauth" {
            builder.note(format!("left out {kind} auth, which signpad lacks"));
        }
        draft.scheme = Some(UNSIGNED.into());
        return;
    };
    let (service, region) = auth::aws_scope(&draft.url).unwrap_or(("execute-api", "us-east-1"));
    let value = |&(name, key): &(&'static str, &str)| {
        let value = match (name, builder.translate(&setting(key))) {
            ("service", value) if value.is_empty() => template::literal(service),
            ("region", value) if value.is_empty() => template::literal(region),
            ("hash_payload", value) if value.is_empty() => "false".into(),
            ("headers_to_sign", value) => value.replace(", ", " ").replace(',', " "),
            (_, value) => value,
        };
        (name, value)
    };
    let values: Vec<(&str, String)> = variables.iter().map(value).collect();
    sign_with(draft, scheme, values);

    let in_query = setting("addAuthDataToQuery") == "true" || setting("addTokenTo") == "queryParams";
    if in_query || setting("addParamsToHeader") == "false" {
        builder
            .note(format!("signpad puts {kind} auth in a header, where the collection has it in the URL or the body"));
    }
    if kind == "oauth2" {
        builder.note("left out fetching an OAuth 2 token, which is now the bearer scheme's `token`");
    }
    if kind == "oauth1" && ["RSA", "PLAINTEXT"].iter().any(|method| setting("signatureMethod").starts_with(method)) {
        builder.note("the oauth1 scheme signs only with HMAC, so change its `signature_method`");
    }
}
