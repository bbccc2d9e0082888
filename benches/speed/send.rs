//! Sending and receiving, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::thread;
use std::time::{Duration, Instant};

use crate::place::{Place, SIGNPAD, is_installed, memory};
use crate::report::{Figure, compare, median, state, time};

fn read_message(reader: &mut impl BufRead) {
    let head: Vec<String> = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    let _ = std::io::copy(&mut reader.take(length.unwrap_or(0)), &mut std::io::sink());
}

/// Starts a server that answers everything with this JSON, and gives its URL.
pub fn serve(body: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("its address"));
    let response =
        format!("HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            read_message(&mut BufReader::new(&stream));
            let _ = stream.write_all(response.as_bytes());
        }
    });
    url
}

pub fn against_curl() {
    let url = serve("{\"errorCode\":0}".into());
    let (place, has_curl) = (Place::new(&url), is_installed("curl"));
    // Taking turns shares any noise out evenly.
    let turn = |_| {
        let ours = time(|| place.run(SIGNPAD, &["send", "api/check"]));
        (ours, time(|| has_curl.then(|| place.run("curl", &["-s", "-d", "{\"type\":1}", &url]))))
    };
    let (ours, curl) = (0..51).map(turn).unzip();
    let work = "`send`, small body, history on";
    match has_curl {
        true => compare(work, median(ours), ("curl, unsigned", median(curl)), 1.0),
        false => state(work, Figure::from(median(ours)), "curl is not installed"),
    }
}

/// One sender delivers a signed request again and again, each on a new connection, for two equal rounds.
pub fn listener() {
    const ROUND: Duration = Duration::from_secs(5);
    let place = Place::new("https://example.com");
    let request = place.run(SIGNPAD, &["sign", "api/check"]);
    let mut command = place.command(SIGNPAD, &["listen", "-p", "api", "--port", "0"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().expect("signpad starts");
    let mut notes = BufReader::new(child.stderr.take().expect("its standard error")).lines().map_while(Result::ok);
    let first = notes.next().unwrap_or_default();
    thread::spawn(move || notes.count());
    let address = first
        .split("http://")
        .nth(1)
        .and_then(|rest| rest.split([' ', '/', ',']).next())
        .expect("an address in the first line");
    let round = || {
        let started = Instant::now();
        let exchange = |_: &usize| {
            let (mut stream, mut answer) = (TcpStream::connect(address).expect("the listener is up"), String::new());
            stream.write_all(&request).and_then(|()| stream.read_to_string(&mut answer)).expect("it answers");
            assert!(answer.starts_with("HTTP/1.1 200 OK"));
            started.elapsed() < ROUND
        };
        ((0..).take_while(exchange).count(), memory(child.id(), "VmRSS"))
    };
    let (first, second) = (round(), round());
    state(
        "Listener, one sender",
        format!("{} verified a second", (first.0 + second.0) / 2 / ROUND.as_secs() as usize),
        "",
    );
    if let Some((early, late)) = first.1.zip(second.1) {
        compare("Listener's memory after 10 s", Figure::megabytes(late), ("after 5 s", Figure::megabytes(early)), 1.1);
    }
    let _ = child.kill().and_then(|()| child.wait());
}
