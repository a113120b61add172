//! As much of HTTP/1.1 as the page needs: one request to a connection, within a size and a time.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use crate::limits::{REQUEST_HEAD_BYTES, REQUEST_HEADERS, Size};

/// The page runs only its own scripts, talks only to its server, and cannot be framed.
const FIXED_HEADERS: &str = "Content-Security-Policy: default-src 'self'; img-src data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Ok,
    BadRequest,
    Forbidden,
    NotFound,
    TimedOut,
    LengthRequired,
    TooLarge,
    HeadTooLarge,
}

impl Status {
    fn line(self) -> &'static str {
        match self {
            Self::Ok => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::Forbidden => "403 Forbidden",
            Self::NotFound => "404 Not Found",
            Self::TimedOut => "408 Request Timeout",
            Self::LengthRequired => "411 Length Required",
            Self::TooLarge => "413 Content Too Large",
            Self::HeadTooLarge => "431 Request Header Fields Too Large",
        }
    }

    pub(super) fn because(self, reason: impl Into<String>) -> Response {
        Response { status: self, kind: "text/plain", body: reason.into().into_bytes().into() }
    }
}

pub(super) struct Response {
    pub(super) status: Status,
    /// The media type. Every body is UTF-8.
    pub(super) kind: &'static str,
    pub(super) body: Cow<'static, [u8]>,
}

impl From<io::Error> for Response {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::TimedOut | ErrorKind::WouldBlock => {
                Status::TimedOut.because("the request took too long to arrive")
            }
            _ => Status::BadRequest.because("the request is cut short"),
        }
    }
}

/// A request up to its body.
pub(super) struct Head {
    pub(super) method: String,
    /// Without the query.
    pub(super) path: String,
    headers: Vec<(String, String)>,
    /// The start of the body, which came with the head.
    surplus: Vec<u8>,
}

impl Head {
    /// Gives `None` for a head that is not yet whole.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, httparse::Error> {
        let mut headers = [httparse::EMPTY_HEADER; REQUEST_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        let httparse::Status::Complete(length) = request.parse(bytes)? else { return Ok(None) };
        let headers = request.headers.iter().map(|header| {
            (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
        });
        Ok(Some(Self {
            method: request.method.unwrap_or_default().to_owned(),
            path: request.path.and_then(|it| it.split('?').next()).unwrap_or_default().to_owned(),
            headers: headers.collect(),
            surplus: bytes[length..].to_vec(),
        }))
    }

    /// `name` is in lower case.
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

/// A stream with a deadline for the whole request, so that a trickle cannot hold it open.
pub(super) struct Connection {
    stream: TcpStream,
    patience: Duration,
    since: Instant,
}

impl Connection {
    pub(super) fn new(stream: TcpStream, patience: Duration) -> Self {
        Self { stream, patience, since: Instant::now() }
    }

    /// Gives `None` when nothing is asked, as on a connection that a browser opens in advance.
    pub(super) fn head(&mut self) -> Result<Option<Head>, Response> {
        let (mut buffer, mut length) = (vec![0; REQUEST_HEAD_BYTES], 0);
        while length < buffer.len() {
            length += match self.read(&mut buffer[length..]) {
                Ok(0) | Err(_) if length == 0 => return Ok(None),
                Ok(0) => return Err(io::Error::from(ErrorKind::UnexpectedEof).into()),
                read => read?,
            };
            let refuse = |error| Status::BadRequest.because(format!("this is not HTTP: {error}"));
            if let Some(head) = Head::parse(&buffer[..length]).map_err(refuse)? {
                return Ok(Some(head));
            }
        }
        Err(Status::HeadTooLarge.because("the headers are too long"))
    }

    pub(super) fn body(&mut self, head: Head, most: Size) -> Result<Vec<u8>, Response> {
        let length = head.header("content-length").and_then(|it| it.parse::<u64>().ok());
        let length = length.ok_or_else(|| Status::LengthRequired.because("state the length"))?;
        if length > most.0 {
            let reason = format!("this is larger than {most}; `--max-request-size` allows more");
            return Err(Status::TooLarge.because(reason));
        }
        let mut body = Vec::new();
        if (head.surplus.chain(self).take(length).read_to_end(&mut body)? as u64) < length {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        Ok(body)
    }

    pub(super) fn respond(mut self, Response { status, kind, body }: Response) -> io::Result<()> {
        let (status, length) = (status.line(), body.len());
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\n\
             Content-Length: {length}\r\n{FIXED_HEADERS}\r\n"
        );
        self.since = Instant::now();
        self.stream.set_nodelay(true)?;
        self.write_all(head.as_bytes())?;
        self.write_all(&body)?;
        self.stream.shutdown(Shutdown::Write)?;
        // To close with a body unread would reset the connection, and lose the refusal.
        io::copy(&mut self, &mut io::sink()).map(drop)
    }

    fn time_left(&self) -> io::Result<Option<Duration>> {
        let left = self.patience.saturating_sub(self.since.elapsed());
        if left.is_zero() { Err(ErrorKind::TimedOut.into()) } else { Ok(Some(left)) }
    }
}

impl Read for Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(self.time_left()?)?;
        self.stream.read(buffer)
    }
}

impl Write for Connection {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(self.time_left()?)?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
