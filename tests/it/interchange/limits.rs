//! An input that is too large, too deep or without end is refused.

use serde_json::json;

use crate::support::Home;

#[track_caller]
fn check(text: impl AsRef<[u8]>, cause: &str) {
    let home = Home::new();
    home.import(text, &["--yes"]).exits(2).says(cause);
    assert!(!home.path("profiles/api.toml").exists());
}

#[cfg(unix)]
#[test]
fn endless_and_huge_files() {
    let home = Home::new();
    std::fs::File::create(home.path("sparse")).unwrap().set_len(64 << 30).unwrap();
    for path in ["/dev/zero", "sparse"] {
        home.run(&["import", path, "--into", "api"]).exits(2).says("larger than the limit of 100.0 MB");
        home.import(format!("curl https://h.example -d @{path}"), &["--yes"]).exits(2).says("larger than the limit");
    }
}

#[test]
fn deep_nesting() {
    let nested = "[".repeat(100_000) + &"]".repeat(100_000);
    check(format!(r#"{{"item":{nested}}}"#), "nests deeper than the limit of 128");
    check(format!("openapi: 3.0.0\npaths: {nested}"), "limit");
    check(format!("openapi: 3.0.0\npaths:\n {}x", "- ".repeat(100_000)), "nests deeper than the limit of 64");
}

#[test]
fn aliases_that_multiply() {
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    check(format!("openapi: 3.0.0\na0: &a0 [x]\n{}", (1..12).map(level).collect::<String>()), "limit");
    check(format!("openapi: 3.0.0\na: &a {}\nb: [{}]", "x".repeat(1_000_000), "*a, ".repeat(10_000)), "limit");
}

#[test]
fn too_many_of_anything() {
    check(format!("[{}0]", "0,".repeat(3_000_000)), "more values than the limit");
    check("GET /\n###\n".repeat(50_001), "more requests than the limit");
    check((0..501).map(|n| format!("GET /?token=t{n}\n###\n")).collect::<String>(), "more credentials than the limit");
    check(format!("curl h.example {}", "-s ".repeat(10_001)), "more options than the limit");
}

#[test]
fn references_that_circle_or_multiply_end() {
    let to = |name: String| json!({"$ref": format!("#/components/schemas/{name}")});
    let mut schemas = json!({"a": to("b".into()), "b": to("a".into())});
    for n in 0..40 {
        schemas[format!("s{n}")]["properties"] =
            (0..9).map(|key| (key.to_string(), to(format!("s{}", n + 1)))).collect();
    }
    let post =
        |name: &str| json!({"post": {"requestBody": {"content": {"application/json": {"schema": to(name.into())}}}}});
    let paths = json!({"/circle": post("a"), "/tree": post("s0"), "/self": {"$ref": "#/paths/~1self"}});
    let description = json!({"openapi": "3.0.0", "paths": paths, "components": {"schemas": schemas}});
    Home::new().import(description.to_string(), &[]).exits(0).says("leads back to itself").says("was cut short");
    check(r##"{"openapi":"3.0.0","paths":{"/a":{"$ref":"#/paths/~1a"}}}"##, "no request in it");
}
