//! A bare socket on loopback that records what arrives and answers with given bytes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

pub struct Server {
    pub address: SocketAddr,
    received: Receiver<Received>,
}

/// A request's bytes, as they arrived.
#[derive(Clone)]
pub struct Received {
    /// Up to and including the empty line.
    pub head: String,
    pub body: Vec<u8>,
}

impl Server {
    /// Answers `200 OK` with an empty JSON object.
    pub fn ok() -> Self {
        Self::with_body("", "{}")
    }

    /// Answers with these header lines and this body.
    pub fn with_body(headers: &str, body: impl AsRef<[u8]>) -> Self {
        let head = format!("HTTP/1.1 200 OK\r\n{headers}Content-Length: {}\r\n\r\n", body.as_ref().len());
        Self::answering([head.as_bytes(), body.as_ref()].concat())
    }

    /// Answers every request with these bytes, and hangs up.
    pub fn answering(answer: impl Into<Vec<u8>>) -> Self {
        let answer = answer.into();
        Self::new(move |mut stream| drop(stream.write_all(&answer)))
    }

    /// Answers with these bytes, and then says no more until the client hangs up.
    pub fn stalling_after(answer: &'static str) -> Self {
        Self::new(move |mut stream| drop(stream.write_all(answer.as_bytes()).and_then(|()| stream.read(&mut [0]))))
    }

    /// An HTTP proxy that forwards and tunnels, to loopback only. `login` is the base64 that it demands.
    pub fn proxy(login: Option<&'static str>) -> Self {
        Self::serving(move |request, mut client| {
            let given = request.header("proxy-authorization").and_then(|value| value.strip_prefix("Basic "));
            let _ = match login {
                Some(_) if given != login => client.write_all(b"HTTP/1.1 407 Who\r\nContent-Length: 0\r\n\r\n"),
                _ => relay(&request, client),
            };
        })
    }

    /// Calls `answer` once each request has been read and recorded.
    pub fn new(answer: impl Fn(TcpStream) + Send + 'static) -> Self {
        Self::serving(move |_, stream| answer(stream))
    }

    fn serving(answer: impl Fn(Received, TcpStream) + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, (sender, received)) = (listener.local_addr().unwrap(), mpsc::channel());
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let request = Received::read(&stream);
                let _ = sender.send(request.clone());
                answer(request, stream);
            }
        });
        Self { address, received }
    }

    pub fn url(&self, target: &str) -> String {
        format!("http://{}{target}", self.address)
    }

    /// Waits for the next request.
    #[track_caller]
    pub fn received(&self) -> Received {
        self.received.recv_timeout(Duration::from_secs(30)).expect("a request")
    }

    /// Whether no request is waiting to be looked at.
    pub fn is_idle(&self) -> bool {
        self.received.try_recv().is_err()
    }
}

fn relay(request: &Received, mut client: TcpStream) -> io::Result<()> {
    let address: SocketAddr = request.header("host").unwrap().parse().unwrap();
    assert!(address.ip().is_loopback());
    let mut server = TcpStream::connect(address)?;
    if request.head.starts_with("CONNECT ") {
        client.write_all(b"HTTP/1.1 200 Connected\r\n\r\n")?;
    } else {
        let head = request.head.replacen(&format!("http://{address}"), "", 1);
        server.write_all(&[head.as_bytes(), &request.body].concat())?;
    }
    for (mut from, mut to) in [(client.try_clone()?, server.try_clone()?), (server, client)] {
        thread::spawn(move || io::copy(&mut from, &mut to).and_then(|_| to.shutdown(Shutdown::Write)));
    }
    Ok(())
}

impl Received {
    fn read(stream: &TcpStream) -> Self {
        let (mut reader, mut received) = (BufReader::new(stream), Self { head: String::new(), body: Vec::new() });
        while !received.head.ends_with("\r\n\r\n") && reader.read_line(&mut received.head).unwrap() > 0 {}
        let len = received.header("content-length").map_or(0, |len| len.parse().unwrap());
        reader.take(len).read_to_end(&mut received.body).unwrap();
        received
    }

    pub fn target(&self) -> &str {
        self.head.split(' ').nth(1).unwrap()
    }

    /// The first header of this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
}
