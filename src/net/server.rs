//! A small HTTP/1.1 server that hands each whole request to a function, with everything bounded.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http::StatusCode;
use http_body_util::{BodyExt, Full};
use hyper::body::{Body, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet, spawn_blocking};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use crate::request::{Headers, Request, Response};

/// How long a connection is safe from being closed to make room for a new one.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub body: usize,
    /// The request line and the headers, in bytes.
    pub head: usize,
    pub headers: usize,
    /// The longest wait for the head, or for more of the body.
    pub idle: Duration,
    /// The longest that a connection lasts, however steadily it drips.
    pub lifetime: Duration,
    /// A further connection waits until one of these ends, or takes the place of one past its grace.
    pub connections: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let (idle, lifetime) = (Duration::from_secs(10), Duration::from_secs(120));
        Self { body: 32_000_000, head: 64 << 10, headers: 200, idle, lifetime, connections: 64 }
    }
}

pub struct Server {
    listener: TcpListener,
    limits: Limits,
}

impl Server {
    /// Any free port on loopback.
    pub const LOOPBACK: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 0);

    pub async fn bind(address: SocketAddr, limits: Limits) -> io::Result<Self> {
        Ok(Self { listener: TcpListener::bind(address).await?, limits })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Answers one request on each connection, until the future is dropped. `handler` may block.
    /// The requests that it gets have the origin `http://` and their `Host`.
    pub async fn serve(self, handler: impl Fn(Request, SocketAddr) -> Response + Send + Sync + 'static) -> Infallible {
        let (handler, mut tasks): (Handler, _) = (Arc::new(handler), JoinSet::new());
        let mut open: VecDeque<(Instant, AbortHandle)> = VecDeque::new();
        loop {
            match self.listener.accept().await {
                Ok((stream, peer)) => {
                    while tasks.try_join_next().is_some() {}
                    open.retain(|(_, task)| !task.is_finished());
                    // Stalled senders must not keep the others out.
                    if let Some((since, oldest)) = open.front().filter(|_| open.len() >= self.limits.connections)
                        && timeout_at(*since + GRACE, tasks.join_next()).await.is_err()
                    {
                        oldest.abort();
                        open.pop_front();
                    }
                    open.push_back((
                        Instant::now(),
                        tasks.spawn(converse(stream, peer, self.limits, Arc::clone(&handler))),
                    ));
                }
                // Such as having no file descriptors left, which passes as connections end.
                Err(_) => sleep(Duration::from_millis(50)).await,
            }
        }
    }
}

type Handler = Arc<dyn Fn(Request, SocketAddr) -> Response + Send + Sync>;

async fn converse(stream: TcpStream, peer: SocketAddr, limits: Limits, handler: Handler) {
    let service = service_fn(|request| {
        let handler = Arc::clone(&handler);
        async move { Ok::<_, Infallible>(answer(request, peer, limits, handler).await.unwrap_or_else(bare)) }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(limits.idle)
        .max_header_size(limits.head)
        .max_headers(limits.headers)
        .keep_alive(false)
        .half_close(true)
        .title_case_headers(true)
        .serve_connection(TokioIo::new(stream), service);
    // A connection that fails concerns only its sender, whom hyper has told what it could.
    let _ = timeout(limits.lifetime, connection).await;
}

type Answer = http::Response<Full<Bytes>>;

fn bare(status: StatusCode) -> Answer {
    let mut answer = Answer::default();
    *answer.status_mut() = status;
    answer
}

async fn answer(
    request: http::Request<Incoming>,
    peer: SocketAddr,
    limits: Limits,
    handler: Handler,
) -> Result<Answer, StatusCode> {
    let (head, body) = request.into_parts();
    let headers = Headers::from(&head.headers);
    let request = Request {
        method: head.method.to_string(),
        origin: format!("http://{}", headers.text("host").unwrap_or_default()).into(),
        target: head.uri.path_and_query().map_or("/", |target| target.as_str()).into(),
        headers,
        body: read_body(body, limits).await?.into(),
    };
    let response =
        spawn_blocking(move || handler(request, peer)).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let start = http::Response::builder().status(response.status);
    let built =
        response.headers.iter().fold(start, |built, header| built.header(&header.name, &*header.value.to_bytes()));
    built.body(Full::new(response.body)).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

async fn read_body(mut body: Incoming, limits: Limits) -> Result<Vec<u8>, StatusCode> {
    let mut bytes = Vec::new();
    loop {
        if body.size_hint().lower().saturating_add(bytes.len() as u64) > limits.body as u64 {
            return Err(StatusCode::PAYLOAD_TOO_LARGE);
        }
        match timeout(limits.idle, body.frame()).await.map_err(|_| StatusCode::REQUEST_TIMEOUT)? {
            Some(Ok(frame)) => bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
            Some(Err(_)) => return Err(StatusCode::BAD_REQUEST),
            None => return Ok(bytes),
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn no_sender_stops_the_server() {
        let idle = Duration::from_millis(300);
        let limits = Limits { body: 4, head: 256, idle, connections: 1, ..Limits::default() };
        let server = Server::bind(Server::LOOPBACK, limits).await.unwrap();
        let address = server.address().unwrap();
        tokio::spawn(server.serve(|request, _| Response {
            status: 200,
            body: request.body.to_bytes(),
            ..Response::default()
        }));
        let long_head = format!("GET / HTTP/1.1\r\nA: {}\r\n\r\n", "a".repeat(300));
        for (sent, status) in [
            ("\0\0\r\n\r\n", "400"),
            ("GET / HT", ""),
            (&long_head, "431"),
            ("POST / HTTP/1.1\r\nContent-Length: 5\r\n\r\n", "413"),
            ("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nabcde\r\n0\r\n\r\n", "413"),
            ("POST / HTTP/1.1\r\nContent-Length: 4\r\n\r\nab", "408"),
            ("POST / HTTP/1.1\r\nContent-Length: 4\r\n\r\nabcd", "200"),
        ] {
            let (mut stream, mut answer) = (TcpStream::connect(address).await.unwrap(), String::new());
            stream.write_all(sent.as_bytes()).await.unwrap();
            stream.read_to_string(&mut answer).await.unwrap();
            assert_eq!(answer.split(' ').nth(1).unwrap_or_default(), status, "{sent}");
        }
    }
}
