//! `infer serve` on a free port of the loopback address.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

/// The server ends when this is dropped.
pub struct Served {
    child: Child,
    /// As it is printed: `127.0.0.1:PORT`.
    pub address: String,
}

impl Served {
    pub fn start(mut infer: Command, flags: &[&str]) -> Self {
        let infer = infer.args(["serve", "--port", "0"]).args(flags).stdout(Stdio::piped());
        let (mut child, mut line) = (infer.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        Self { child, address: line.split('/').nth(2).expect(&line).to_owned() }
    }

    /// The status and the body of the response.
    pub fn send(&self, request: &str) -> (u16, String) {
        let (mut stream, mut response) =
            (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head.split(' ').nth(1).unwrap().parse().unwrap(), body.to_owned())
    }

    pub fn post(&self, body: &str) -> (u16, String) {
        let (host, length) = (&self.address, body.len());
        self.send(&format!(
            "POST /ask HTTP/1.1\r\nHost: {host}\r\nContent-Length: {length}\r\n\r\n{body}"
        ))
    }

    pub fn ask(&self, question: &Value, program: &str) -> Value {
        let (status, body) = self.post(&format!("{question}\n{program}"));
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    /// What the page asks after each edit.
    pub fn types(&self, program: &str) -> Value {
        self.ask(&json!({ "ask": "types", "system": "polymorphic", "notation": "plain" }), program)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
