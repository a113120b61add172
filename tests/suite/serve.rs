//! The server of the playground: what it answers, what it refuses, and that it goes on.

use serde_json::{Value, json};

use crate::command::{finish, infer};
use crate::served::Served;

const PROGRAM: &str = "class C { static int f(int) { L: iload 0 ireturn } }";

fn serve(flags: &[&str]) -> Served {
    Served::start(infer([""; 0]), flags)
}

fn get(server: &Served, path: &str, headers: &str) -> (u16, String) {
    server.send(&format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n"))
}

fn assert_is_serving(server: &Served) {
    let types = server.types(PROGRAM);
    assert_eq!(types["methods"][0]["typing"]["labels"][0]["lines"], json!(["{int} [] => int"]));
}

/// Of the first method of the first class.
fn question(ask: &str, arguments: &[&str]) -> Value {
    let style = json!({ "system": "polymorphic", "notation": "plain" });
    json!({ "ask": ask, "at": { "class": 0, "method": 0 }, "style": style, "arguments": arguments })
}

#[test]
fn it_listens_on_loopback_and_says_when_the_port_is_taken() {
    let server = serve(&[]);
    let port = server.address.strip_prefix("127.0.0.1:").unwrap();
    let second = finish(&mut infer(["serve", "--port", port]));
    assert_eq!(second.status, 2);
    assert!(second.stderr.contains(&format!("port {port} is in use")), "{}", second.stderr);
}

#[test]
fn only_its_own_names_and_its_own_page_may_ask() {
    let server = serve(&["--allow-host", "lectern"]);
    for (headers, status) in [
        ("Host: localhost:80", 200),
        ("Host: [::1]", 200),
        ("host: Lectern:1", 200),
        ("Host: localhost:80\r\nOrigin: http://localhost:80", 200),
        ("Host: localhost:80\r\nOrigin: http://localhost:81", 403),
        ("Host: localhost\r\nOrigin: null", 403),
        ("Host: localhost.example", 403),
        ("Host: 127.0.0.1.example:80", 403),
        ("Accept: */*", 403),
    ] {
        assert_eq!(get(&server, "/", headers).0, status, "{headers}");
    }
}

#[test]
fn a_name_in_a_request_is_never_a_file() {
    let server = serve(&[]);
    for path in ["/Cargo.toml", "/../Cargo.toml", "/examples/figure1.jvmc"] {
        assert_eq!(get(&server, path, "Host: localhost").0, 404, "{path}");
    }
    let contents = json!({ "ask": "contents", "name": "examples/figure1.jvmc" });
    assert_eq!(server.ask(&contents, PROGRAM)["text"], PROGRAM);
}

#[test]
fn it_goes_on_after_bad_requests() {
    let server = serve(&["--max-request-size", "1K"]);
    let (status, reason) = server.post(&" ".repeat(1 << 20));
    assert!(status == 413 && reason.contains("--max-request-size"), "{status} {reason}");
    assert_eq!(get(&server, "/", &format!("Cookie: {}", "a".repeat(1 << 17))).0, 431);
    assert_eq!(server.send("POST /ask HTTP/1.1\r\nHost: localhost\r\n\r\n").0, 411);
    assert_eq!(server.send("\0\r\n\r\n").0, 400);
    assert!(server.ask(&json!({ "ask": "riddle" }), PROGRAM)["failure"].is_string());
    assert_eq!(
        server.ask(&question("steps", &[]), "class C {}")["failure"],
        "there is no such method"
    );
    assert_is_serving(&server);
}

#[test]
fn it_goes_on_after_slow_requests() {
    let server = serve(&["--timeout", "3"]);
    // Systems that inline subroutines spend all that they may on each of these methods.
    let level = |n: usize| format!("S{n}: astore {n} jsr S{0} jsr S{0} ret {n}\n", n + 1);
    let levels: String = (1..40).map(level).collect();
    let method =
        |n| format!("static void f{n}() {{ jsr S1 return {levels} S40: astore 40 ret 40 }}");
    let program = format!("class C {{ {} }}", (0..2000).map(method).collect::<String>());
    let slow = json!({ "ask": "types", "system": "retert-boyland", "notation": "plain" });
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(server.send("GET / HTTP/1.1\r\n").0, 408));
        let failure = &server.ask(&slow, &program)["failure"];
        assert_eq!(failure, "there was no answer within 3s; `--timeout` allows more");
    });
    assert_is_serving(&server);
}

#[test]
fn a_run_that_never_ends_is_cut_short() {
    let run = serve(&["--timeout", "120"])
        .ask(&question("run", &[]), "class C { void f() { L: goto L } }");
    assert_eq!((run["states"].as_array().unwrap().len(), &run["isWhole"]), (2000, &json!(false)));
    assert!(run["ending"].as_str().unwrap().starts_with("out of fuel"), "{}", run["ending"]);
}

#[test]
fn every_example_of_the_menu_has_a_method_to_show() {
    let server = serve(&[]);
    let menus: Value =
        serde_json::from_str(&get(&server, "/menus.json", "Host: localhost").1).unwrap();
    let groups = menus["examples"].as_array().unwrap();
    for example in groups.iter().flat_map(|group| group["examples"].as_array().unwrap()) {
        let text = example["text"].as_str().unwrap();
        let types = server.types(text);
        assert!(!text.contains("// run:") && types["verdict"] != "malformed", "{text}");
        assert!(types["methods"][0]["outline"]["graph"]["nodes"][0].is_object(), "{text}");
    }
}
