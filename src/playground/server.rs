//! Who may ask, and what answers.

use std::net::{IpAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use super::http::{Connection, Head, Response, Status};
use super::{Worker, assets};
use crate::limits::{CONNECTIONS, Size};

/// `accept` fails while the system is short of something, and would fail again at once.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

pub(crate) struct Server {
    /// The names that it answers to, besides `localhost` and addresses.
    pub(crate) hosts: Vec<String>,
    pub(crate) largest_request: Size,
    pub(crate) worker: Worker,
}

impl Server {
    /// Serves until the process is ended.
    pub(crate) fn serve(&self, listener: &TcpListener) {
        let accept = || {
            for stream in listener.incoming() {
                stream.map_or_else(|_| thread::sleep(PAUSE_AFTER_FAILURE), |it| self.attend(it));
            }
        };
        thread::scope(|scope| {
            // A thread that cannot start only leaves fewer to serve.
            (1..CONNECTIONS).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, accept)));
            accept();
        });
    }

    fn attend(&self, stream: TcpStream) {
        let mut connection = Connection::new(stream, self.worker.time);
        let Some(head) = connection.head().transpose() else { return };
        let (Ok(response) | Err(response)) = head.and_then(|it| self.route(it, &mut connection));
        // A client that has gone needs no answer.
        _ = connection.respond(response);
    }

    fn route(&self, head: Head, connection: &mut Connection) -> Result<Response, Response> {
        self.admit(&head)?;
        let found = match (head.method.as_str(), head.path.as_str()) {
            ("POST", "/ask") => {
                let question = connection.body(head, self.largest_request)?;
                Some(("application/json", self.worker.ask(&question).into()))
            }
            ("GET", path) => assets::find(path),
            _ => None,
        };
        let (kind, body) =
            found.ok_or_else(|| Status::NotFound.because("there is no such page"))?;
        Ok(Response { status: Status::Ok, kind, body })
    }

    /// Another site can reach a local server by a request from its page, which `Origin` gives
    /// away, or by pointing its own name here, which `Host` does.
    fn admit(&self, head: &Head) -> Result<(), Response> {
        let host = head.header("host").unwrap_or_default();
        if !self.answers_to(host_name(host)) {
            let reason = "the server does not answer to this name; `--allow-host` adds one";
            return Err(Status::Forbidden.because(reason));
        }
        let is_own = |origin: &str| origin.split_once("://").is_some_and(|(_, it)| it == host);
        if !head.header("origin").is_none_or(is_own) {
            return Err(Status::Forbidden.because("only the playground's own page may ask"));
        }
        Ok(())
    }

    fn answers_to(&self, name: &str) -> bool {
        let mut names = self.hosts.iter().map(String::as_str).chain(["localhost"]);
        name.parse::<IpAddr>().is_ok() || names.any(|it| it.eq_ignore_ascii_case(name))
    }
}

/// Without the port, which a tunnel may have changed, and without the brackets of IPv6.
fn host_name(host: &str) -> &str {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let name = name.map_or(host, |(name, _)| name);
    name.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(name)
}
