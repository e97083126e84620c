//! How much a flood of registration's pages delays a chat, beside the same chat on a quiet server.
#![allow(dead_code, clippy::unwrap_used)]

#[path = "../end_to_end/support/mod.rs"]
mod support;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use support::{
    installation::{Installation, SERVERS},
    phone::Phone,
    talking,
    terminal::Terminal,
};
use tokio::{sync::Semaphore, task::JoinHandle, time::interval};

const MESSAGES: u32 = 200;
const BETWEEN_MESSAGES: Duration = Duration::from_millis(50);
const BETWEEN_REQUESTS: Duration = Duration::from_millis(1);

/// From when a message was due to when the terminal has it, so that a stall counts for all that it holds up.
async fn delays(name: &str, phone: &Phone, terminal: &mut Terminal) -> [f64; 3] {
    let (mut ticks, mut all) = (interval(BETWEEN_MESSAGES), Vec::new());
    for number in 0..MESSAGES {
        let due: Instant = ticks.tick().await.into();
        phone.say(&format!("{name} {number}")).await;
        terminal.next("MESSAGE").await;
        all.push(due.elapsed().as_secs_f64() * 1000.0);
    }
    all.sort_by(f64::total_cmp);
    [50, 99, 100].map(|percent| all[(all.len() - 1) * percent / 100])
}

/// Each request seems to come from an address of its own, so only the limits for everybody together hold.
async fn flood(site: &Installation, path: &'static str) -> JoinHandle<()> {
    let mut browser = site.browser("tokyo");
    browser.http = reqwest::Client::builder()
        .tls_backend_preconfigured(site.client_config())
        .no_proxy()
        .build()
        .unwrap();
    let (csrf, open) = (browser.open("/staff").await.hidden("csrf"), Arc::new(Semaphore::new(200)));
    tokio::spawn(async move {
        let mut ticks = interval(BETWEEN_REQUESTS);
        for number in 0_u32.. {
            ticks.tick().await;
            let mail = format!("{number}@example.jp");
            let fields = [
                ("centre", "tokyo"),
                ("email", &mail),
                ("csrf", &csrf),
                ("name", &mail),
                ("password", &mail),
            ];
            let address = std::net::Ipv4Addr::from_bits(0x0a00_0000 + number).to_string();
            let request = browser
                .form(path, &fields)
                .header("cookie", &browser.cookie)
                .header("x-forwarded-for", address);
            let turn = open.clone().acquire_owned().await;
            tokio::spawn(async move { (request.send().await.unwrap().bytes().await, turn) });
        }
    })
}

#[tokio::main]
async fn main() {
    let mut site = Installation::stopped().await;
    site.edit("east/caller.toml", "[web]", "[web]\nproxies = ['127.0.0.1', '::1']");
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;

    let quiet = delays("quiet", &phone, &mut osaka).await;
    let print = |name: &str, delays: [f64; 3]| {
        let cells =
            delays.iter().zip(quiet).map(|(delay, floor)| format!("{delay:8.1} ms {:6.1}x", delay / floor));
        println!("{name:28}{}", cells.collect::<String>());
    };
    println!("{:28}{:>19}{:>19}{:>19}", "phone to terminal", "p50", "p99", "max");
    print("quiet", quiet);
    for path in ["/register", "/staff/login"] {
        let load = flood(&site, path).await;
        print(&format!("1,000/s on {path}"), delays(path, &phone, &mut osaka).await);
        load.abort();
    }
}
