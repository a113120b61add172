//! `infer serve`: the same, in a browser.

use std::io::{self, ErrorKind};
use std::net::{AddrParseError, IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::time::Duration;

use clap::{Args, value_parser};

use super::{Console, Failure, Status};
use crate::limits::{REQUEST_BYTES, REQUEST_SECONDS, Size};
use crate::playground::{self, Server, Worker};

#[derive(Args)]
pub(super) struct Arguments {
    /// The port to listen on; 0 takes a free one
    #[arg(long, short, default_value_t = 8437)]
    port: u16,
    /// The address to listen on; 0.0.0.0 lets other machines in
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    #[arg(value_parser = address)]
    listen: IpAddr,
    /// A host name to answer to, besides `localhost` and addresses
    #[arg(long = "allow-host", value_name = "NAME")]
    hosts: Vec<String>,
    /// The largest program or dropped file, in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    #[arg(default_value_t = Size(REQUEST_BYTES))]
    max_request_size: Size,
    /// How long a request may take to arrive, and how long to answer
    #[arg(long, value_name = "SECONDS", help_heading = "Limits")]
    #[arg(default_value_t = REQUEST_SECONDS, value_parser = value_parser!(u16).range(1..))]
    timeout: u16,
    /// Answer one request from standard input. The server starts itself so.
    #[arg(long, hide = true)]
    worker: bool,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let time = Duration::from_secs(self.timeout.into());
        if self.worker {
            console.print(&playground::work(time).map_err(Failure::new)?)?;
            return Ok(Status::Accepted);
        }
        let program = std::env::current_exe()
            .map_err(|error| Failure::new(format!("cannot find `infer` itself: {error}")))?;
        let arguments = ["serve", "--worker", "--timeout", &self.timeout.to_string()];
        let worker = Worker { program, arguments: arguments.map(String::from).into(), time };

        let wanted = SocketAddr::new(self.listen, self.port);
        let listener = TcpListener::bind(wanted).map_err(|error| cannot_listen(wanted, &error))?;
        let mut address = listener.local_addr().map_err(|error| cannot_listen(wanted, &error))?;
        if address.ip().is_unspecified() {
            let loopback: [IpAddr; 2] = [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()];
            address.set_ip(loopback[usize::from(address.is_ipv6())]);
        }
        console
            .print(&format!("The playground is at http://{address}/ until you press Ctrl-C.\n"))?;
        if !self.listen.is_loopback() {
            console.print("Anyone who can reach this machine can use it.\n")?;
        }
        console.flush()?;
        Server { hosts: self.hosts, largest_request: self.max_request_size, worker }
            .serve(&listener);
        Ok(Status::Accepted)
    }
}

fn address(text: &str) -> Result<IpAddr, AddrParseError> {
    if text == "localhost" { Ok(Ipv4Addr::LOCALHOST.into()) } else { text.parse() }
}

fn cannot_listen(address: SocketAddr, error: &io::Error) -> Failure {
    if error.kind() == ErrorKind::AddrInUse {
        return Failure::new(format!(
            "port {} is in use, perhaps by `infer serve`",
            address.port()
        ))
        .with_help("choose another with `--port`; `--port 0` takes a free one");
    }
    Failure::new(format!("cannot listen on {address}: {error}"))
}
