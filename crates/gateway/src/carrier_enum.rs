//! Asking the carriers' ENUM server which network has a number (JJ-90.28 §3.2.2).

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use hickory_proto::{
    op::{Message, Query},
    rr::{Name, RData, RecordType},
};
use tokio::{net::UdpSocket, time::timeout};

use crate::{settings::EnumSettings, sip::value};

/// A call waits for this, and can do without it.
const PATIENCE: Duration = Duration::from_secs(1);

/// Errors leave the number out, since it may be a caller's.
pub async fn domain_of(number: &str, EnumSettings { server, suffix }: &EnumSettings) -> Result<String> {
    let labels: String =
        number.chars().rev().filter(char::is_ascii_digit).flat_map(|digit| [digit, '.']).collect();
    let name = Name::from_ascii(format!("{labels}{}.", suffix.0.trim_end_matches('.')))
        .ok()
        .context("the name is too long")?;
    let mut question = Message::query();
    question.add_query(Query::query(name, RecordType::NAPTR));
    let anywhere: IpAddr =
        if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let (socket, mut datagram) = (UdpSocket::bind((anywhere, 0)).await?, [0; 4096]);
    socket.connect(server).await?;
    socket.send(&question.to_vec()?).await?;
    let length =
        timeout(PATIENCE, socket.recv(&mut datagram)).await.context("the server does not answer")??;
    let answer = Message::from_vec(&datagram[..length]).ok().context("the answer is malformed")?;
    ensure!(
        answer.metadata.id == question.metadata.id && answer.queries == question.queries,
        "the answer is to another question"
    );
    let domains = answer.answers.iter().filter_map(|record| {
        let RData::NAPTR(rule) = &record.data else { return None };
        let is_sip =
            rule.flags.eq_ignore_ascii_case(b"u") && rule.services.to_ascii_lowercase().ends_with(b"sip");
        let domain = value::domain(str::from_utf8(&rule.regexp).ok()?).filter(|_| is_sip)?;
        Some((rule.order, rule.preference, domain.to_ascii_lowercase()))
    });
    Ok(domains.min().context("the server has no SIP URI for the number")?.2)
}

#[cfg(test)]
mod tests {
    use hickory_proto::rr::{Record, rdata::NAPTR};

    use super::*;
    use crate::plan::Domain;

    #[tokio::test]
    async fn enum_gives_the_domain_of_the_best_sip_rule_and_an_empty_answer_is_a_failure() {
        let server = UdpSocket::bind("127.0.0.1:0").await.unwrap();
        let settings =
            EnumSettings { server: server.local_addr().unwrap(), suffix: Domain("enum.example".into()) };
        tokio::spawn(async move {
            let mut datagram = [0; 512];
            while let Ok((length, client)) = server.recv_from(&mut datagram).await {
                let mut answer = Message::from_vec(&datagram[..length]).unwrap().into_response();
                let name = answer.queries[0].name().clone();
                let rules =
                    [(20, "E2U+sip", "later"), (10, "E2U+pstn:sip", "Best"), (5, "E2U+email", "mail")];
                for (order, service, host) in
                    rules.into_iter().filter(|_| name.to_ascii() == "9.1.1.0.0.0.0.5.7.1.8.enum.example.")
                {
                    let regexp = format!("!^.*$!sip:+81750000119@{host}.example;user=phone!");
                    let rule = NAPTR::new(
                        order,
                        0,
                        (*b"u").into(),
                        service.as_bytes().into(),
                        regexp.as_bytes().into(),
                        Name::root(),
                    );
                    answer.add_answer(Record::from_rdata(name.clone(), 60, RData::NAPTR(rule)));
                }
                server.send_to(&answer.to_vec().unwrap(), client).await.unwrap();
            }
        });
        assert_eq!(domain_of("+81750000119", &settings).await.unwrap(), "best.example");
        assert!(domain_of("+81750000110", &settings).await.unwrap_err().to_string().contains("no SIP URI"));
    }
}
