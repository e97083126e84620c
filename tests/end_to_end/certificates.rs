//! Certificates and TLS servers made by OpenSSL: reloading a chain, and what `net119 check` says of a peer.

use std::{
    io::Write,
    net::{TcpListener, TcpStream},
    process::{Command, Stdio},
};

use crate::support::{
    assert_holds, eventually,
    installation::{Installation, Process, outcome},
};

const AUTHORITY: &str = "basicConstraints=critical,CA:true\nkeyUsage=keyCertSign";
const GUEST: &str = "guest.localhost";

impl Installation {
    fn openssl(&self, line: &str) {
        let mut command = Command::new("openssl");
        let (has_worked, said) = outcome(command.current_dir(self.path("")).args(line.split_whitespace()));
        assert!(has_worked, "{line}: {said}");
    }

    /// Writes `NAME.pem` and `NAME.key`. Without extensions, OpenSSL 3.0 makes a certificate of version 1.
    fn issue(&self, name: &str, common_name: &str, issuer: &str, extensions: &str, days: i32) {
        let key = format!("-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key");
        self.openssl(&format!("req -new {key} -subj /CN={common_name} -out request.csr"));
        self.write("extensions", extensions);
        let extensions = if extensions.is_empty() { "" } else { "-extfile extensions" };
        let signer = if issuer == name {
            format!("-key {name}.key")
        } else {
            format!("-CA {issuer}.pem -CAkey {issuer}.key")
        };
        self.openssl(&format!(
            "x509 -req -in request.csr {signer} {extensions} -days {days} -out {name}.pem"
        ));
    }

    /// Makes the trusted authority `root`, and `middle` below it.
    fn make_authorities(&self, middle_days: i32) {
        self.issue("root", "Root", "root", AUTHORITY, 999);
        self.issue("middle", "Middle", "root", AUTHORITY, middle_days);
        self.write("ca.pem", self.read("ca.pem") + &self.read("root.pem"));
    }

    /// What `check` says of the guest while OpenSSL serves TLS at its address with these options.
    async fn check_guest(&self, certificate: &str, options: &str) -> String {
        let address = self.text("/guest/address");
        let line = format!(
            "s_server -quiet -accept {address} -cert {certificate}.pem -key {certificate}.key {options}"
        );
        let mut command = Command::new("openssl");
        command.current_dir(self.path("")).args(line.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Process(command.spawn().unwrap());
        eventually(|| TcpStream::connect(address).ok()).await;
        // It answers the first frame that gets through, and leaves what it has read in its standard output.
        let mut replies = server.0.stdin.take().unwrap();
        let mut frames = server.0.stdout.take().unwrap();
        std::thread::spawn(move || {
            std::io::Read::read_exact(&mut frames, &mut [0])?;
            replies.write_all(b"CONNECTED\nversion:1.2\n\n\0")?;
            std::io::copy(&mut frames, &mut std::io::sink())
        });
        self.verdict_on_guest()
    }

    fn verdict_on_guest(&self) -> String {
        let said = self.run("check east/relay.toml").1;
        said.lines().skip_while(|line| !line.contains(GUEST)).take(2).collect()
    }
}

#[tokio::test]
async fn check_names_the_cause_of_each_tls_failure_and_a_common_name_can_be_accepted_for_one_peer() {
    let site = Installation::stopped().await;
    site.make_authorities(90);
    let named = "subjectAltName=DNS:guest.localhost";
    site.issue("good", GUEST, "root", named, 90);
    site.issue("below", GUEST, "middle", named, 90);
    site.issue("expired", GUEST, "root", named, -1);
    site.issue("misnamed", "other.localhost", "root", "subjectAltName=DNS:other.localhost", 90);
    site.issue("stranger", "Stranger", "stranger", AUTHORITY, 90);
    site.issue("foreign", GUEST, "stranger", named, 90);
    site.issue("bare", GUEST, "middle", "basicConstraints=CA:false", 90);
    site.issue("old", GUEST, "root", "", 90);
    site.issue("old-foreign", GUEST, "stranger", "", 90);
    site.issue("old-expired", GUEST, "root", "", -1);
    let taken = "takes our STOMP connection";
    for (certificate, options, words) in [
        ("good", "", taken),
        ("good", "-tls1_2 -cipher ECDHE-ECDSA-AES128-SHA", "shares no cipher suite"),
        ("good", "-tls1_1 -cipher ALL:@SECLEVEL=0", "shares no TLS version"),
        ("good", "-Verify 1", "demands a client certificate"),
        ("good", "-Verify 1 -tls1_2", "demands a client certificate"),
        ("good", "-verify 1", taken),
        ("below", "", "an intermediate certificate is missing"),
        ("foreign", "-cert_chain stranger.pem", "unknown authority, \"Stranger\""),
        ("expired", "", "it expired at"),
        ("misnamed", "", "wrong name"),
        ("bare", "-cert_chain middle.pem", "Set accept_common_name"),
        ("old", "", "Set accept_common_name"),
    ] {
        assert_holds(&site.check_guest(certificate, options).await, &[words]);
    }

    site.edit("east/directory.toml", "id = \"guest\"", "id = \"guest\"\naccept_common_name = true");
    for (certificate, options, words) in [
        ("bare", "-cert_chain middle.pem", taken),
        ("old", "", taken),
        ("old", "-tls1_2", taken),
        ("old-foreign", "", "not trusted"),
        ("old-expired", "", "it expired at"),
    ] {
        assert_holds(&site.check_guest(certificate, options).await, &[words]);
    }

    let plain = TcpListener::bind(site.text("/guest/address")).unwrap();
    let server = std::thread::spawn(move || {
        let mut socket = plain.accept().unwrap().0;
        socket.write_all(b"ERROR\nmessage:not a frame\n\n\0").unwrap();
        socket
    });
    assert_holds(&site.verdict_on_guest(), &["plain TCP"]);
    server.join().unwrap();

    let key = "certificates/east.localhost.key";
    site.write("plain.key", site.read(key));
    for locking in ["pkcs8 -topk8", "ec -aes128"] {
        site.openssl(&format!("{locking} -in plain.key -passout pass:test -out {key}"));
        site.refuse("check east/relay.toml", &["encrypted key", "passphrase"]);
    }
    site.write(key, site.read("good.key"));
    site.refuse("check east/relay.toml", &["is not the certificate's key"]);
}

#[tokio::test]
async fn reload_keeps_the_earlier_stomp_and_https_chain_when_an_intermediate_is_missing() {
    let mut site = Installation::stopped().await;
    site.make_authorities(5);
    let names = "subjectAltName=DNS:east.localhost,DNS:caller.east.localhost";
    let install = |site: &Installation, chain: &[&str]| {
        site.issue("leaf", "east.localhost", "middle", names, 90);
        for host in ["east.localhost", "caller.east.localhost"] {
            let pem: String = chain.iter().map(|name| site.read(&format!("{name}.pem"))).collect();
            site.write(&format!("certificates/{host}.pem"), pem);
            site.write(&format!("certificates/{host}.key"), site.read("leaf.key"));
        }
    };
    site.start(&["east/caller"]).await;
    install(&site, &["leaf"]);
    assert_eq!(site.reload("east/caller").await, 2);
    install(&site, &["leaf", "middle"]);
    assert_eq!(site.reload("east/caller").await, 0);
    assert_holds(&site.run("check east/caller.toml").1, &["\"Middle\" in its chain expires at"]);

    let origin = site.https("east/caller");
    let in_force = site.shown_certificate(&origin).await;
    install(&site, &["leaf"]);
    assert_eq!(site.reload("east/caller").await, 2);
    assert_eq!(site.shown_certificate(&origin).await, in_force);
}
