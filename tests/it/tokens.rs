//! Variables that come from the response to another request.

use crate::support::{Home, Server};

fn logging_in(server: &Server) -> Home {
    Home::with_profile(format!(
        r#"base_url = "{}"
vars.token = {{ request = "login", field = "data.tokens[0]", secret = true }}
vars.region = {{ request = "login", header = "X-Region" }}
env = {{ a = {{}}, b = {{}} }}
request.login.url = "/login"
request.use = {{ url = "/{{{{ region }}}}", headers = ["X-Token: {{{{ token }}}}"] }}"#,
        server.url("")
    ))
}

#[test]
fn a_token_is_stored_for_its_environment_and_masked_in_history() {
    let server = Server::with_body("X-Region: eu\r\n", r#"{"data":{"tokens":["t0ken-123"]}}"#);
    let home = logging_in(&server);
    home.run(&["send", "api/use"]).exits(2).says("send `api/login` in the environment `a` first");
    home.run(&["send", "api/login"]).exits(0).hides("warning");
    let signed = home.sign(&["api/use"]);
    assert_eq!((signed.url(), signed.header("x-token")), (server.url("/eu").as_str(), Some("t0ken-123")));
    home.run(&["sign", "api/use", "-e", "b"]).exits(2).says("in the environment `b` first");
    home.run(&["send", "api/use"]).exits(0);
    home.run(&["history", "show", "1"]).exits(0).prints(r#"{"tokens":["••••"]}"#);
    assert_eq!(home.files_with("t0ken-123"), ["secrets.toml"]);
}

#[test]
fn neither_a_refusal_nor_a_response_without_the_field_sets_it() {
    let refusing =
        Server::answering("HTTP/1.1 401 No\r\nConnection: close\r\n\r\n{\"data\":{\"tokens\":[\"t0ken-123\"]}}");
    let home = logging_in(&refusing);
    home.run(&["send", "api/login"]).exits(1);
    assert!(home.files_with("t0ken-123").is_empty());
    let empty = Server::ok();
    logging_in(&empty).run(&["send", "api/login"]).exits(0).says("`token` was not updated");
}
