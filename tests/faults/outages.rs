//! What fails around the servers: links, disks, mail and clocks.

use std::{fs, process::Command, time::Duration};

use serde_json::json;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
    time::sleep,
};

use crate::{
    rig::{
        Layout, Trial,
        services::{free_port, run},
        wire::{Condition, Wire},
    },
    support::{assert_holds, eventually, soon},
};

impl Trial {
    fn set_between(&self, condition: Condition) {
        self.between.iter().for_each(|wire| wire.set(condition));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn link_between_providers_is_cut_and_then_stalls_without_a_word() {
    let mut trial = Trial::running(Layout::Sqlite).await;
    for condition in [Condition::Cut, Condition::Stalled] {
        trial.set_between(condition);
        sleep(Duration::from_secs(8)).await;
        trial.until_alarm("east/caller", "hand_over", "east.localhost").await;
        trial.set_between(Condition::Whole);
        println!("every chat had a new answer {:.1?} after the link was back", trial.progress().await);
    }
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn full_disk_stops_no_call_and_all_is_written_when_there_is_room() {
    let (trial, servers) = (Trial::prepared(Layout::Sqlite).await, ["east/caller", "west/callee"]);
    for server in servers {
        let script = "mv $0 $0.old && mkdir $0 && mount -t tmpfs -o size=16m tmpfs $0 && cp -r $0.old/. $0";
        run(Command::new("sh").args(["-c", script, server]).current_dir(trial.site.path("")));
    }
    let (newcomer, mut trial) = (trial.register("tokyo", 99), trial.started().await);
    for server in servers {
        let refusal =
            fs::write(trial.site.path(&format!("{server}/ballast")), vec![1; 17 << 20]).unwrap_err();
        assert_eq!(refusal.kind(), std::io::ErrorKind::StorageFull);
    }
    for server in servers {
        trial.until_alarm(server, "database", "writing").await;
    }
    trial.progress().await;
    trial.new_call_connects(&newcomer).await;
    for server in servers {
        fs::remove_file(trial.site.path(&format!("{server}/ballast"))).unwrap();
    }
    for server in servers {
        // A commit can succeed on a full disk, in a part of the log that a checkpoint has freed.
        let has_caught_up = |log: &String| log.rfind("has caught up") > log.rfind("from memory");
        trial.progress().await;
        eventually(|| Some(trial.site.output(server)).filter(has_caught_up)).await;
        trial.kill(server);
        trial.start(server).await;
    }
    trial.finish_cleanly().await;
}

/// Gives the first mail that it is sent.
async fn mail_server(listener: TcpListener) -> String {
    let (sender, mut mails) = tokio::sync::mpsc::unbounded_channel();
    loop {
        let (socket, sender) = tokio::select! {
            Some(mail) = mails.recv() => return mail,
            Ok((socket, _)) = listener.accept() => (socket, sender.clone()),
        };
        tokio::spawn(async move {
            let (mut socket, mut text, mut reply) = (BufReader::new(socket), String::new(), "220 ready\r\n");
            while socket.write_all(reply.as_bytes()).await.is_ok()
                && socket.read_line(&mut text).await.ok()? > 0
            {
                reply = match text.split_once("DATA\r\n") {
                    Some((_, "")) => "354 go on\r\n",
                    Some((_, mail)) if mail.ends_with("\r\n.\r\n") => return sender.send(text).ok(),
                    Some(_) => "",
                    None => "250 fine\r\n",
                };
            }
            None
        });
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn dead_mail_server_delays_no_call_and_the_callback_goes_out_when_it_is_back() {
    let (trial, address) = (Trial::prepared(Layout::Sqlite).await, format!("127.0.0.1:{}", free_port()));
    let (mail, wire) =
        (tokio::spawn(mail_server(TcpListener::bind(&address).await.unwrap())), Wire::to(address).await);
    wire.set(Condition::Cut);
    let smtp = format!("[mail.smtp]\nhost = '127.0.0.1'\nport = {}\nsecurity = 'none'", wire.port);
    trial.site.edit("west/caller.toml", "folder = \"../mail\"", &smtp);
    let mut trial = trial.started().await;
    let (phone, mut sakai) = (trial.site.phone("sakai"), trial.site.terminal("sakai").await);
    phone.call(json!({ "service": "fire" })).await;
    sakai.answer().await;
    sakai.hang_up().await;
    phone.until_state("ended").await;
    sakai.request("CALLBACK", json!({}));
    sakai.next("200 CALLBACK").await;
    trial.until_alarm("west/caller", "mail", "sending").await;
    wire.set(Condition::Stalled);
    sleep(Duration::from_secs(4)).await;
    trial.progress().await;
    trial.kill("west/caller");
    wire.set(Condition::Whole);
    trial.start("west/caller").await;
    assert_holds(&soon(mail).await.unwrap(), &["RCPT TO:<sakai01@example.com>"]);
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn clock_steps_back_and_forward_and_a_standby_with_another_time_takes_over() {
    let (mut trial, servers) = (Trial::prepared(Layout::TwoSites).await, ["east/caller", "west/callee"]);
    let clock = trial.site.path("clock");
    trial.site.write("clock", "+0");
    for server in servers {
        let environment = [
            ("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1"),
            ("FAKETIME_TIMESTAMP_FILE", clock.to_str().unwrap()),
            ("FAKETIME_CACHE_DURATION", "1"),
            ("FAKETIME_DONT_FAKE_MONOTONIC", "1"),
        ];
        trial.environment.insert(server.into(), environment.map(|(name, value)| (name, value.into())).into());
    }
    let mut trial = trial.started().await;
    for (steps, offset) in (1..).zip(["-2h", "+2h", "-2h"]) {
        // So that retransmissions are waiting for their time.
        trial.set_between(Condition::Cut);
        sleep(Duration::from_secs(1)).await;
        trial.site.write("clock.new", offset);
        fs::rename(trial.site.path("clock.new"), trial.site.path("clock")).unwrap();
        let has_noticed =
            |server| trial.site.output(server).matches("the clock has stepped").count() >= steps;
        crate::support::eventually(|| servers.into_iter().all(has_noticed).then_some(())).await;
        trial.set_between(Condition::Whole);
        trial.progress().await;
    }
    for server in servers {
        trial.kill(server);
        trial.until_logged(&crate::rig::twin_of(server), "differs from the last owner's").await;
    }
    trial.finish_cleanly().await;
}
