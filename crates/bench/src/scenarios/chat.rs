//! Chat that is offered faster than it can be stored. The rate is that of the receipts.

use std::path::Path;

use anyhow::{Context, Result};

use super::relay::noting;
use crate::{
    Options,
    brokers::{RABBITMQ, Rabbit},
    clients::{
        HOST, number_after,
        stomp::{connect, consume, invite_fields, produce, request, sink},
        terminal::{Desks, ITEM},
    },
    load::{Schedule, Tally},
    report::{Section, Target},
    service::{Usage, free_port},
    site::{HOME, Site, centre},
};

const CENTRES: usize = 100;
const CALLS: usize = 2_000;
const OFFERED_PER_SECOND: usize = 50_000;

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let (mut site, calls) = (Site::new(options, options.scaled(CENTRES))?, options.scaled(CALLS));
    let (centres, [answered, confirmed], desks) = (site.centres, <[Tally; 2]>::default(), Desks::default());
    let in_call = |call: usize, cseq: &str, fields: &str| {
        let centre = centre(call % centres);
        (format!("/queue/{centre}.callee"), request(&centre, call, cseq, fields))
    };
    let message = |item: usize| {
        let fields = format!(
            r#""Message-ID":"caller-{HOME}-{item}","Content-Type":"text/plain","Body":"{ITEM}{item} 胸が痛くて動けません","#
        );
        in_call(item % calls, &format!("{} MESSAGE", 2 + item / calls), &fields)
    };
    let schedule = || Schedule::lasting(options.scaled(OFFERED_PER_SECOND), options.duration() / 5);

    let (note_answer, confirming) = (noting(&answered), confirmed.clone());
    let _caller = sink(&site.tls, site.ports.stomp[0][0], move |response| {
        let number = number_after(r#""200 OK","CSeq":""#, response);
        match number.zip(number_after("net119:u", response)) {
            Some((1, _)) => note_answer(response),
            Some((number, call)) => confirming.note((number - 2) * calls + call),
            None => {}
        }
    })
    .await?;
    site.start("west-callee").await?;
    let _desks = desks.open(&site).await?;
    let mut producer = connect(&site.tls, site.ports.stomp[1][1], &format!("callee.{HOST}")).await?;
    let (setting_up, fields) = (Schedule::new(calls * 2, calls), invite_fields());
    produce(&mut producer, setting_up, true, |call| in_call(call, "1 INVITE", &fields)).await?;
    answered.close(setting_up, "answers").await?;
    produce(&mut producer, Schedule::new(calls * 5, calls), true, |call| in_call(call, "1 ACK", "")).await?;

    let (before, load) = (Usage::of(&site.servers), schedule());
    let timing = produce(&mut producer, load, true, message).await?.context("no receipts")?;
    desks.told.close(load, "messages at the terminals").await?;
    confirmed.close(load, "200s").await?;
    let ours = section.row("net119-callee on SQLite", timing, Usage::of(&site.servers) - before);
    site.check_logs()?;
    site.servers.clear();

    if section.wants(options, "RabbitMQ", Path::new(RABBITMQ).exists()) {
        let (port, queue, consumed) = (free_port()?, message(0).0, Tally::default());
        let rabbit = Rabbit::open(site.path("rabbit"), &site.path("all.pem"), port, HOST, "quorum").await?;
        let noting = consumed.clone();
        let note = move |body: &[u8]| number_after(ITEM, body).into_iter().for_each(|item| noting.note(item));
        let _consumer = consume(&site.tls, port, (&queue, "client-individual"), note).await?;
        let mut producer = connect(&site.tls, port, HOST).await?;
        let (before, load) = (Usage::of(&rabbit.server), schedule());
        let timing = produce(&mut producer, load, true, |item| (queue.clone(), message(item).1))
            .await?
            .context("no receipts")?;
        consumed.close(load, "messages at the consumer").await?;
        section.row("RabbitMQ, quorum queue", timing, Usage::of(&rabbit.server) - before);
        section.ratio(
            "rate, to RabbitMQ's",
            ours.timing.per_second / timing.per_second,
            Target::AtLeast(1.5),
        );
    }
    Ok(())
}
