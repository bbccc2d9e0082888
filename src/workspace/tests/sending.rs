//! From a draft to the bytes at a socket.

use std::sync::Mutex;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

use super::*;
use crate::net::{Client, Phase, wire};
use crate::request::Origin;

const SIGNED: &str = "scheme = 'binance-mini-program'\nvars = { access_key = 'key', secret_key = 'hunter2' }\n";

/// Everything that one client writes before it hangs up. It is answered after `len` bytes.
async fn capture(listener: &TcpListener, len: usize) -> Vec<u8> {
    let (mut stream, mut bytes) = (listener.accept().await.unwrap().0, vec![0; len]);
    let patience = std::time::Duration::from_secs(30);
    tokio::time::timeout(patience, stream.read_exact(&mut bytes)).await.unwrap().unwrap();
    stream.write_all(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n").await.unwrap();
    stream.read_to_end(&mut bytes).await.unwrap();
    bytes
}

#[tokio::test]
async fn the_wire_view_is_what_the_socket_receives() {
    let (fixture, listener) = (Fixture::new(SIGNED), TcpListener::bind("127.0.0.1:0").await.unwrap());
    let headers = ["x-REPEAT: 1", "accept: text/xml", "X_odd.name: 牛", "X-Repeat: 2", "Empty:"].map(Row::new).to_vec();
    for (method, target, body) in [
        ("POST", "/", text_body(r#"{"id":12345678901234567890,"rate":1.10}"#)),
        ("POST", "/", text_body("\u{feff}{\r\n}\n")),
        ("POST", "/", text_body(r#"{"id":"{{ uuid() }}"}"#)),
        ("POST", "/", text_body(&"牛".repeat(200_000))),
        ("POST", "/", Body::exact((0..=255).collect())),
        ("POST", "/", Body::default()),
        ("POST", "/", Body::Multipart(vec![Row::new("a=1;filename=b")])),
        ("GET", "/a b/../牛 c?q=小 信&'#top", Body::default()),
        ("GET", "//a", text_body("even here")),
        ("DELETE", "?", Body::default()),
    ] {
        let url = format!("http://me:pass@{}{target}", listener.local_addr().unwrap());
        let draft = Draft { method: method.into(), url, headers: headers.clone(), body, ..Draft::default() };
        let (prepared, client) = (fixture.workspace.prepare(&fixture.setup(), &draft), Client::default());
        let request = prepared.request.unwrap();
        let shown = wire(&request).to_bytes();
        let (received, sent) = tokio::join!(
            capture(&listener, shown.len()),
            client.send(&request, &prepared.route, drop, std::future::pending::<()>())
        );
        assert_eq!(received.escape_ascii().to_string(), shown.escape_ascii().to_string());
        assert_eq!(sent.unwrap().response.status, 204);
    }
}

#[tokio::test]
async fn progress_goes_through_each_phase() {
    let fixture = Fixture::new(format!("{SIGNED}env.a.sandbox = true\n"));
    let draft =
        Draft { url: "https://example.invalid/".into(), body: text_body(&"a".repeat(600_000)), ..Draft::default() };
    let (prepared, reports) = (fixture.workspace.prepare(&fixture.setup(), &draft), Arc::new(Mutex::new(Vec::new())));
    assert!(prepared.route.sandbox.is_some());
    let seen = Arc::clone(&reports);
    let report = move |progress| seen.lock().unwrap().push(progress);
    let exchange = Client::default()
        .send(prepared.request.as_ref().unwrap(), &prepared.route, report, std::future::pending::<()>())
        .await
        .unwrap();
    assert!(prepared.reply(&exchange).accepted);

    let reports = reports.lock().unwrap();
    let phases: Vec<Phase> = reports.chunk_by(|a, b| a.phase == b.phase).map(|run| run[0].phase).collect();
    assert_eq!(phases, [Phase::Connecting, Phase::Sending, Phase::Waiting, Phase::Receiving]);
    assert_eq!(reports.last().map(|last| (last.sent, last.received)), Some((600_000, exchange.response.body.len())));
}

#[test]
fn a_large_body_is_signed_from_its_rope_without_a_copy() {
    let (fixture, text) =
        (Fixture::new(SIGNED), format!(r#"{{"a":"{}","b":"{{{{ access_key }}}}"}}"#, "x".repeat(1 << 20)));
    let rope = crop::Rope::from(text);
    let draft =
        Draft { url: "http://h/".into(), body: Body::Text { text: rope.clone(), expand: true }, ..Draft::default() };
    let body = fixture.workspace.prepare(&fixture.setup(), &draft).request.unwrap().body;
    let shared = |chunk: &&[u8]| rope.chunks().any(|own| own.as_bytes().as_ptr_range().contains(&chunk.as_ptr()));
    assert_eq!(body.chunks().filter(|chunk| !shared(chunk)).collect::<Vec<_>>(), [b"key"]);
    assert!(body.pieces().iter().any(|piece| piece.tag.origin == Origin::Variable));
}

#[cfg(unix)]
#[test]
fn a_command_runs_once_and_files_are_read_again_when_they_change() {
    let fixture =
        Fixture::new("scheme = './s.toml'\nvars.a.command = 'echo >> runs; wc -l < runs'\nvars.b.file = 'b'\n");
    let write = |name: &str, text: &str| fs::write(fixture.workspace.folder().join(name), text).unwrap();
    let scheme = |value: &str| {
        format!(
            "version = 1\ntitle = 'S'\n[[step]]\nname = 'signature'\nvalue = '{value}'\n[send.headers]\nS = '{{{{ signature }}}}'\n"
        )
    };
    let draft = Draft { url: "http://h/".into(), body: text_body("{{ a | trim }} {{ b }}"), ..Draft::default() };
    let signed = || fixture.workspace.prepare(&fixture.setup(), &draft).request.unwrap().headers.text("S").unwrap();
    write("s.toml", &scheme("{{ body }}"));
    write("b", "old");
    assert_eq!(signed(), "1 old");
    write("s.toml", &scheme("{{ body | upper }}"));
    write("b", "newer");
    assert_eq!(signed(), "1 NEWER");
    fixture.workspace.forget_commands();
    assert_eq!(signed(), "2 NEWER");
}
