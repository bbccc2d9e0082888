//! `.http` files and OpenAPI, and every format however it was saved.

use crate::support::Home;

const HTTP: &str = r#"@host = https://shop.example
@api_token = tok-12345

### List orders
GET {{host}}/orders
    ?state=open
    &page=2
Authorization: Bearer {{api_token}}

###
# @name create
< {% request.variables.set("a", 1) %}
POST {{host}}/orders HTTP/1.1
Content-Type: application/json
Authorization: Basic ada open:sesame

{
  "at": {{$timestamp}}, "text": "{{1}}"
}

> {% client.test("ok") %}

### Log in
POST /login HTTP/1.1
Host: shop.example
Content-Type: application/x-www-form-urlencoded

name=ada
&password=pass-12345
"#;

const OPENAPI: &str = r##"openapi: 3.0.3
info: { title: Shop, version: "1" }
servers:
  - { url: "https://{region}.shop.example/v1", description: Production, variables: { region: { default: eu } } }
  - { url: "https://test.shop.example/v1", description: Test }
security: [{ key: [] }]
paths:
  /orders/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer, example: 7 } }
    put:
      operationId: replaceOrder
      parameters:
        - { name: tags, in: query, required: true, example: [a b, c] }
        - { name: dry, in: query, example: true }
      requestBody:
        content:
          application/xml: {}
          application/json: { schema: { $ref: "#/components/schemas/Order" } }
  /health:
    get: { security: [] }
components:
  securitySchemes:
    key: { type: apiKey, in: header, name: X-Shop-Key }
  schemas:
    Order:
      properties:
        id: { type: integer, readOnly: true }
        state: { enum: [open, paid] }
        parent: { $ref: "#/components/schemas/Order" }
        buyer: { $ref: "people.yaml#/Buyer" }
"##;

#[test]
fn an_http_file() {
    let home = Home::new();
    let ran = home.import(HTTP, &[]).exits(0).says("3 requests from a .http file");
    ran.says("left out a script that runs before the request (in create)").says("left out a script that handles");
    assert_eq!(
        home.request(&["api/list-orders"]),
        "GET https://shop.example/orders?state=open&page=2\nAuthorization: Bearer tok-12345"
    );
    assert_eq!(
        home.request(&["api/create", "--time", "1700000000"]),
        "POST https://shop.example/orders\nContent-Type: application/json\nAuthorization: Basic YWRhOm9wZW46c2VzYW1l\n\n\
         {\n  \"at\": 1700000000, \"text\": \"{{1}}\"\n}"
    );
    assert_eq!(home.sign(&["api/log-in"]).body(), "name=ada&password=pass-12345");
    for secret in ["tok-12345", "sesame", "pass-12345"] {
        assert_eq!(home.files_with(secret), ["secrets.toml"]);
    }
}

#[test]
fn openapi_in_yaml() {
    let home = Home::new();
    home.import(OPENAPI, &[])
        .exits(0)
        .says("no value yet for `key`")
        .says("people.yaml#/Buyer, which is not in this file");
    assert_eq!(
        home.request(&["api/replace-order", "--var", "key=k"]),
        "PUT https://eu.shop.example/v1/orders/7?tags=a%20b&tags=c\nContent-Type: application/json\nX-Shop-Key: k\n\n\
         {\n  \"state\": \"open\"\n}"
    );
    assert_eq!(home.request(&["api/get-health", "-e", "test"]), "GET https://test.shop.example/v1/health");
}

#[test]
fn openapi_in_json_asks_for_what_it_does_not_say() {
    let home = Home::new();
    let target = home.import_one(r#"{"openapi":"3.1.0","paths":{"/pets/{name}":{"delete":{}}}}"#);
    home.run(&["sign", &target]).exits(2).says("`name`");
    let request = home.request(&[&target, "--var", "server=https://h.example", "--var", "name=a/b"]);
    assert_eq!(request, "DELETE https://h.example/pets/a%2Fb");
}

#[test]
fn every_format_reads_alike_however_it_was_saved() {
    let curl = "curl https://h.example/é \\\n  -d '{\n  \"a\": \"牛\"\n}'\n";
    for text in [curl, HTTP, OPENAPI, super::postman::COLLECTION, super::postman::ENVIRONMENT] {
        let profile = |bytes: Vec<u8>| {
            let home = Home::new();
            home.import(bytes, &[]).exits(0);
            home.read("profiles/api.toml")
        };
        let (clean, windows) = (profile(text.into()), format!("\u{feff}{}", text.replace('\n', "\r\n")));
        assert_eq!(profile(text.replace('\n', "\r\n").into()), clean);
        assert_eq!(profile(windows.encode_utf16().flat_map(u16::to_le_bytes).collect()), clean);
        assert_eq!(profile(windows.encode_utf16().flat_map(u16::to_be_bytes).collect()), clean);
        assert_eq!(profile(windows.into()), clean);
    }
}

#[test]
fn what_is_not_read_is_named() {
    for (text, cause) in [
        (&b" \n"[..], "it is empty"),
        (b"hello", "its format is not known"),
        (b"swagger: '2.0'", "convert it to OpenAPI 3"),
        (br#"{"requests":[]}"#, "export it as version 2.1"),
        (br#"{"log":{}}"#, "`signpad verify`"),
        (b"{\"item\":\n[}", "line 2"),
        (br#"{"item":[]}"#, "no request in it"),
        (b"GET https://h.example\nno header", "standard input:2:1: expected a header"),
        (b"curl https://h.example -d caf\xe9", "line 1 is not UTF-8"),
    ] {
        Home::new().import(text, &[]).exits(2).says(cause);
    }
}
