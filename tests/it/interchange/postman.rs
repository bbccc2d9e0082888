//! Postman's collections, environments and auth settings.

use serde_json::{Value, json};

use crate::support::Home;

pub const COLLECTION: &str = r#"{
  "info": {"name": "Shop", "schema": "https://schema.getpostman.com/json/collection/v2.1.0/collection.json"},
  "auth": {"type": "bearer", "bearer": [{"key": "token", "value": "{{accessToken}}", "type": "string"}]},
  "variable": [{"key": "baseUrl", "value": "https://shop.example"}],
  "event": [{"listen": "prerequest", "script": {"exec": ["pm.variables.set('a', 1)"]}}],
  "item": [
    {"name": "Orders", "item": [
      {"name": "Get one", "event": [{"listen": "test", "script": {"exec": ["pm.test()"]}}], "request": {
        "method": "GET",
        "header": [{"key": "X-On", "value": "1"}, {"key": "X-Off", "value": "1", "disabled": true}],
        "url": {"raw": "{{baseUrl}}/orders/:id?full=yes", "host": ["{{baseUrl}}"], "path": ["orders", ":id"],
          "query": [{"key": "full", "value": "yes"}, {"key": "off", "value": "1", "disabled": true}],
          "variable": [{"key": "id", "value": "42"}]}}},
      {"name": "Create", "request": {"method": "POST", "url": "{{baseUrl}}/orders",
        "body": {"mode": "raw", "raw": "{\r\n\"for\": \"{{buyer name}}\"}", "options": {"raw": {"language": "json"}}}}}
    ]},
    {"name": "Log in", "request": {"method": "POST", "auth": {"type": "noauth"}, "url": "{{baseUrl}}/login",
      "body": {"mode": "urlencoded", "urlencoded": [{"key": "name", "value": "a b"}, {"key": "password", "value": "pass&12345"}]}}},
    {"name": "Old", "request": {"auth": {"type": "ntlm"}, "url": "{{baseUrl}}/old"}}
  ]
}"#;

pub const ENVIRONMENT: &str = r#"{
  "name": "Staging EU",
  "values": [
    {"key": "baseUrl", "value": "https://staging.shop.example", "type": "default", "enabled": true},
    {"key": "accessToken", "value": "tok-12345", "type": "default", "enabled": true},
    {"key": "buyer name", "value": "Zoë-12345", "type": "secret", "enabled": true}
  ],
  "_postman_variable_scope": "environment"
}"#;

#[test]
fn a_collection_and_its_environment_in_either_order() {
    for files in [[COLLECTION, ENVIRONMENT], [ENVIRONMENT, COLLECTION]] {
        let home = Home::new();
        files.iter().for_each(|file| drop(home.import(file, &[]).exits(0).hides("12345")));
        assert_eq!(
            home.request(&["api/orders/get-one", "-e", "staging-eu"]),
            "GET https://staging.shop.example/orders/42?full=yes\nX-On: 1\nAuthorization: Bearer tok-12345"
        );
        let create = home.sign(&["api/orders/create"]);
        assert_eq!(create.body(), "{\r\n\"for\": \"Zoë-12345\"}");
        assert_eq!(create.header("content-type"), Some("application/json"));
        let log_in = home.sign(&["api/log-in"]);
        assert_eq!(
            (log_in.body().as_str(), log_in.header("authorization")),
            ("name=a%20b&password=pass%2612345", None)
        );
        assert_eq!(home.files_with("12345"), ["secrets.toml"]);
    }
}

#[test]
fn what_was_not_carried_over_is_listed() {
    let ran = Home::new().import(COLLECTION, &[]).exits(0).says("left out a pre-request script (in the collection)");
    ran.says("left out a test script (in orders/get-one)").says("left out ntlm auth, which signpad lacks (in old)");
}

/// Imports a request with this auth and signs it. The last of the settings is the secret.
#[track_caller]
fn check(kind: &str, settings: &[(&str, &str)], mut request: Value, pins: &[&str], expected: &str) {
    let rows: Vec<Value> = settings.iter().map(|(key, value)| json!({"key": key, "value": value})).collect();
    request["auth"] = json!({"type": kind, kind: rows});
    let collection = json!({"item": [{"name": "it", "request": request}]}).to_string();
    // A new profile takes the scheme as its own. In one that has another, the request names it.
    for home in [Home::new(), Home::with_profile("version = 1\nscheme = 'nxcloud'")] {
        home.import(&collection, &[]).exits(0);
        home.run(&[&["sign", "api/it"], pins].concat()).exits(0).prints(expected);
        assert_eq!(home.files_with(settings.last().unwrap().1), ["secrets.toml"]);
    }
}

#[test]
fn plain_auth_becomes_a_scheme() {
    let get = || json!({"url": "https://h.example/a"});
    check("bearer", &[("token", "tok-12345")], get(), &[], "Authorization: Bearer tok-12345");
    // RFC 7617's example.
    let basic = [("username", "Aladdin"), ("password", "open sesame")];
    check("basic", &basic, get(), &[], "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
    check("apikey", &[("key", "X-Key"), ("value", "key-12345")], get(), &[], "X-Key: key-12345");
    check("apikey", &[("key", "k"), ("in", "query"), ("value", "key-12345")], get(), &[], "GET /a?k=key-12345 ");
}

#[test]
fn signing_auth_gives_the_published_signatures() {
    // Hawk's API.md.
    check(
        "hawk",
        &[
            ("authId", "dh37fgj492je"),
            ("extraData", "some-app-ext-data"),
            ("authKey", "werxhqb98rpaxn39848xrunpaw3489ruxnpa98w4rxn"),
        ],
        json!({"url": "http://example.com:8000/resource/1?b=1&a=2"}),
        &["--time", "1353832234", "--nonce", "j4h3g2"],
        "6R4rV5iE+NPoym+WwjeHzjAGXUtLNIxmo1vpMofpLAE=",
    );
    // RFC 5849, section 1.2.
    check(
        "oauth1",
        &[
            ("consumerKey", "dpf43f3p2l4k3l03"),
            ("token", "nnch734d00sl2jdk"),
            ("tokenSecret", "pfkkdhi9sl3r4s00"),
            ("consumerSecret", "kd94hf93k423kf44"),
        ],
        json!({"url": "http://photos.example.net/photos?file=vacation.jpg&size=original"}),
        &["--time", "1974-05-07T04:00:02Z", "--nonce", "chapoH"],
        "MdpQcU8iPSUjWoN%2FUDMsK2sui9I%3D",
    );
    // Signed by botocore.
    check(
        "awsv4",
        &[("accessKey", "AKIDEXAMPLE"), ("service", "s3"), ("secretKey", "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY")],
        json!({"method": "PUT", "url": "https://examplebucket.s3.amazonaws.com/a%20b//caf%C3%A9%2B.txt", "body": {"mode": "raw", "raw": "hello"}}),
        &["--time", "2026-01-02T03:04:05Z"],
        "60daf7d597f9b3c8a54530f561945c0fafdac34bd994c8c1432e244e326ddf22",
    );
    // Signed by edgegrid-python.
    check(
        "edgegrid",
        &[("clientToken", "ct"), ("accessToken", "at"), ("clientSecret", "dummy-secret-0123456789-0123456789-abcdef")],
        json!({"method": "POST", "url": "https://akab-dummy.luna.akamaiapis.net/papi/v1/x?b=2&a=1", "body": {"mode": "raw", "raw": r#"{"name":"café 测试","n":1}"#}}),
        &["--time", "2026-01-02T03:04:05Z", "--nonce", "11111111-2222-4333-8444-555555555555"],
        "x3OBz8eeYxVnuxb5BcSBnaLe9oau/RvYjxMNldUOYKQ=",
    );
}
