//! Telephone calls from INVITE to the end of their BYE, and the sound of one call in both directions.

use std::{fs, path::Path, process::Command, time::Duration};

use anyhow::{Context, Result, anyhow};
use futures_util::{SinkExt, StreamExt};
use tokio::{net::UdpSocket, sync::mpsc, time::timeout};

use super::ring::CENTRES;
use crate::{
    Options,
    clients::{
        carrier::{Carrier, answer_all},
        number_after,
        terminal::{Desks, ITEM},
    },
    load::{Schedule, Tally, Timing},
    report::{Section, Target},
    service::{Service, Usage, free_port},
    site::Site,
};

const KAMAILIO: &str = "/usr/sbin/kamailio";
const CALLS_A_SECOND: usize = 200;
const PACKETS_A_SECOND: usize = 50;
const RTP_HEADER: usize = 12;
const SETTING_UP: Duration = Duration::from_secs(30);

/// `work` goes on until it fails.
async fn beside<T>(
    work: impl Future<Output = Result<()>>,
    result: impl Future<Output = Result<T>>,
) -> Result<T> {
    tokio::select! {
        outcome = work => outcome.and(Err(anyhow!("a client has stopped"))),
        result = result => result,
    }
}

async fn calls(options: &Options, port: u16) -> Result<Timing> {
    let (carrier, ended) = (Carrier::new(port, CENTRES).await?, Tally::default());
    let schedule = Schedule::lasting(options.scaled(CALLS_A_SECOND), options.duration());
    beside(carrier.call_all(schedule, &ended), ended.close(schedule, "calls")).await
}

/// To the terminal, and from it.
async fn sound(options: &Options, site: &Site, carrier: &Carrier, call_id: &str) -> Result<[Timing; 2]> {
    let mut terminal = site
        .tls
        .websocket(0, site.ports.callee_web, &format!("/t/{}/voice/{call_id}", site.token(0)))
        .await?;
    let (schedule, [inward, outward]) =
        (Schedule::lasting(PACKETS_A_SECOND, options.duration()), [(); 2].map(|()| Tally::default()));
    let (mut batches, mut datagram) = (schedule.batches(), [0; 2048]);
    let note =
        |tally: &Tally, sound: &[u8]| number_after(ITEM, sound).into_iter().for_each(|item| tally.note(item));
    let carrying = async {
        loop {
            tokio::select! {
                Some(batch) = batches.recv() => for item in batch {
                    let sound = format!("{ITEM}{item:<156}").into_bytes();
                    carrier.rtp.send(&[&[0x80, 0], &(item as u16).to_be_bytes()[..], &[0; 8], &sound].concat()).await?;
                    terminal.send(sound.into()).await?;
                },
                frame = terminal.next() => note(&inward, &frame.context("the call has ended")??.into_data()),
                length = carrier.rtp.recv(&mut datagram) => note(&outward, datagram.get(RTP_HEADER..length?).unwrap_or_default()),
            }
        }
    };
    beside(carrying, async {
        Ok([inward.close(schedule, "packets").await?, outward.close(schedule, "packets").await?])
    })
    .await
}

/// As a proxy that keeps transactions in memory, and stores nothing.
async fn kamailio(options: &Options, site: &Site) -> Result<(Timing, Usage)> {
    let (port, far_end) = (free_port()?, UdpSocket::bind("127.0.0.1:0").await?);
    let config = format!(
        "log_stderror=yes\nchildren=1\ndisable_tcp=yes\ndns=no\nrev_dns=no\nauto_aliases=no\nlisten=udp:127.0.0.1:{port}\n\
         loadmodule \"tm.so\"\nloadmodule \"pv.so\"\nrequest_route {{ $du = \"sip:{}\"; t_relay(); }}\n",
        far_end.local_addr()?
    );
    fs::write(site.path("kamailio.cfg"), config)?;
    let mut command = Command::new(KAMAILIO);
    command.args(["-DD", "-m", "256", "-f"]).arg(site.path("kamailio.cfg")).arg("-Y").arg(site.path(""));
    let proxy = [Service::start(&mut command, &site.path("kamailio.out"), "Listening on").await?];
    // It says so a moment before it does.
    tokio::time::sleep(Duration::from_secs(1)).await;
    let before = Usage::of(&proxy);
    let timing = beside(answer_all(&far_end), calls(options, port)).await?;
    Ok((timing, Usage::of(&proxy) - before))
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let mut site = Site::new(options, CENTRES)?;
    let port = site.add_gateway()?;
    for name in ["west-callee", "west-gateway"] {
        site.start(name).await?;
    }
    let (voice_calls, mut answered) = mpsc::unbounded_channel();
    let _desks = Desks { voice_calls: Some(voice_calls), ..Desks::default() }.open(&site).await?;
    let carrier = Carrier::new(port, CENTRES).await?;
    let call_id = timeout(SETTING_UP, async {
        carrier.call().await.and(answered.recv().await.context("the terminals have gone"))
    });
    let (call_id, before) = (call_id.await.context("a call was not answered")??, Usage::of(&site.servers));
    let [inward, outward] = sound(options, &site, &carrier, &call_id).await?;
    let used = Usage::of(&site.servers) - before;
    section.row("sound, RTP to the terminal", inward, used);
    section.row("sound, terminal to RTP", outward, used);
    section.ratio(
        "delay of sound in ms, p99",
        inward.p99_millis.max(outward.p99_millis),
        Target::AtMost(60.0),
    );

    let usage = || [Usage::of(&site.servers[1..]), Usage::of(&site.servers)];
    let (before, timing, after) = (usage(), calls(options, port).await?, usage());
    let ours = section.row("calls, the gateway", timing, after[0] - before[0]);
    section.row("calls, gateway and Callee", timing, after[1] - before[1]);
    site.check_logs()?;
    site.servers.clear();
    if section.wants(options, "Kamailio", Path::new(KAMAILIO).exists()) {
        let (timing, used) = kamailio(options, &site).await?;
        let theirs = section.row("calls, Kamailio", timing, used);
        section.ratio(
            "the gateway's CPU a call, to Kamailio's",
            ours.cpu_micros_each / theirs.cpu_micros_each,
            Target::AtMost(3.0),
        );
    }
    Ok(())
}
