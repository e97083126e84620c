//! Where a message goes next, and what changes in it: its Via and nothing else (§8.12).

use net119_protocol::{Message, ProviderId, Queue, Route, Via};
use net119_server::{FollowUp, Post, Station};
use net119_transport::Source;

/// The message as it goes on and the provider that speaks, or the text of the ERROR that refuses it.
pub fn forward(
    station: &Station,
    queue: &Queue,
    body: &[u8],
    source: Source,
) -> Result<(Post, Option<ProviderId>), String> {
    let text = Message::decode(body).map_err(|malformed| malformed.to_string())?;
    let route = Route::with_any_via(&text).map_err(|malformed| malformed.to_string())?;
    let (post, speaker) = if route.is_answer() {
        forward_answer(station, queue, &text, &route, source)?
    } else {
        forward_request(station, queue, &route, source)?
    };
    if post.host == station.host {
        return Err(format!("loop: the directory sends {} to this relay itself", queue.path()));
    }
    Ok((post, speaker))
}

fn forward_request(
    station: &Station,
    queue: &Queue,
    route: &Route,
    source: Source,
) -> Result<(Post, Option<ProviderId>), String> {
    // Our entry names a queue on the sender's side. §5.13's NOTIFY repeats the Via of a request that went the
    // other way, whose entry names a queue on the recipient's side, and that is no loop.
    let is_ours_in_this_direction = |via: &Via| {
        via.host == station.host
            && !via.destination.parse::<Queue>().is_ok_and(|named| named.side == queue.side)
    };
    if route.via().iter().any(is_ours_in_this_direction) {
        return Err(format!("loop: Via shows that the message has passed {} before", station.host));
    }
    let speaker = station.admit(route, source)?;
    let directory = station.directory.get();
    let host = directory.host_of(queue).ok_or_else(|| format!("unknown queue {}", queue.path()))?;
    if host.provider != station.provider && !station.is_ours(&speaker) {
        return Err(not_our_business(station, queue));
    }
    let provider = directory.provider_of(&speaker).map(|provider| provider.id.clone());
    let text = route.with_via(&station.via(&Queue { centre: speaker, side: queue.side.other() }));
    let destination = station.true_queue(route, queue).path();
    Ok((Post { host: host.name.clone(), destination, text, follow_up: FollowUp::None }, provider))
}

fn forward_answer(
    station: &Station,
    queue: &Queue,
    text: &str,
    route: &Route,
    source: Source,
) -> Result<(Post, Option<ProviderId>), String> {
    let directory = station.directory.get();
    let (own_entry, next, text) = match route.via() {
        [earlier @ .., last] if last.host == station.host => {
            (Some(last), earlier.last(), route.text_without_last_via())
        }
        all => (None, all.last(), text.to_owned()),
    };
    let named = own_entry.and_then(|entry| entry.destination.parse::<Queue>().ok());
    let requester = named.as_ref().filter(|named| directory.host_of(named).is_some()).unwrap_or(queue);
    let (text, provider) = if station.is_ours(&requester.centre) {
        let speaker = station.admit(route, source)?;
        let provider = directory.provider_of(&speaker).map(|provider| provider.id.clone());
        let is_substitute = route.speaker().as_ref() != Some(&speaker);
        (if is_substitute { Station::note_substitute(text, &speaker) } else { text }, provider)
    } else if !station.is_own_source(source) {
        return Err(not_our_business(station, requester));
    } else if own_entry.is_none() {
        return Err(format!("a response must have {} last in Via", station.host));
    } else {
        // Our own server repeats whatever To the request had, so To does not say who answers.
        (text, Some(station.provider.clone()))
    };
    let (host, destination) = station.reply_address(next, requester)?;
    Ok((Post { host, destination, text, follow_up: FollowUp::None }, provider))
}

fn not_our_business(station: &Station, queue: &Queue) -> String {
    format!("unknown queue {}: this relay carries only {}'s calls", queue.path(), station.provider)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use net119_server::ConfigFile;
    use net119_transport::{Directory, DirectoryFile};

    use super::*;

    const DIRECTORY: &str = r#"
        [[provider]]
        id = "west"
        allow = ["10.0.0.1"]
        host = [{ name = "west" }, { name = "callee.west" }]
        centre = [{ id = "osaka", name = "大阪", tel = "1", callee = "callee.west" }]
        [[provider]]
        id = "east"
        allow = ["192.0.2.1"]
        host = [{ name = "east" }]
        centre = [{ id = "tokyo", name = "東京", tel = "1" }]
        [[provider]]
        id = "guest"
        allow = ["192.0.2.2"]
        host = [{ name = "guest" }]
        centre = [{ id = "kyoto", name = "京都", tel = "1" }]
    "#;
    const WEST: [u8; 4] = [10, 0, 0, 1];
    const EAST: [u8; 4] = [192, 0, 2, 1];
    const GUEST: [u8; 4] = [192, 0, 2, 2];

    fn message(tag: &str, to: &str, hosts: &[&str]) -> String {
        let entry = |host| {
            format!(r#"{{"host":"{host}","destination":"/queue/tokyo.caller","organization":"{host}"}}"#)
        };
        let via = hosts.iter().map(entry).collect::<Vec<_>>().join(",");
        format!(
            r#"["{tag}", {{"X": 1.50, "From":"net119:u@tokyo.caller","To":"net119:fire@{to}.callee","Via":[{via}]}}]"#
        )
    }

    fn relay(queue: &str, text: &str, source: [u8; 4]) -> Result<(String, String), String> {
        let file: DirectoryFile = ConfigFile::of(Path::new(""), DIRECTORY).parse().unwrap();
        let directory = net119_transport::Live::new(Directory::try_from(file).unwrap());
        let station =
            Station { provider: "west".parse().unwrap(), host: "west".into(), relay: None, directory };
        forward(&station, &queue.parse().unwrap(), text.as_bytes(), Source::Address(source.into()))
            .map(|(post, _)| (post.host, post.text))
    }

    #[test]
    fn a_request_goes_by_its_queue_and_gains_a_via_and_its_response_goes_by_via_and_loses_it() {
        let (before, after) = (["inside.east", "east"], ["inside.east", "east", "west"]);
        assert_eq!(
            relay("osaka.callee", &message("request", "osaka", &before), EAST),
            Ok(("callee.west".into(), message("request", "osaka", &after)))
        );
        assert_eq!(
            relay("tokyo.caller", &message("response", "osaka", &after), WEST),
            Ok(("east".into(), message("response", "osaka", &before)))
        );
    }

    #[test]
    fn a_response_whose_via_leads_nowhere_goes_to_the_requesters_listed_host() {
        for earlier in [&["elsewhere"][..], &["guest"], &["callee.west", "west"], &[]] {
            let response = message("response", "osaka", &[earlier, &["west"]].concat());
            assert_eq!(
                relay("tokyo.caller", &response, WEST),
                Ok(("east".into(), message("response", "osaka", earlier)))
            );
        }
    }

    #[test]
    fn an_unlisted_centre_speaks_only_as_the_provider_at_its_address() {
        let invite = message("request", "osaka", &["elsewhere"]).replace("tokyo", "nara");
        let (_, passed) = relay("osaka.callee", &invite, GUEST).unwrap();
        assert_eq!(Route::of(&passed).unwrap().via()[1].destination, "/queue/kyoto.caller");

        let own = r#"{"host":"callee.west","destination":"osaka.callee","x-centre":"tokyo"}"#;
        let response =
            format!(r#"["response",{{"CSeq":"1 BYE","To":"net119:u@nara.caller","Via":[{own}]}}]"#);
        let (_, passed) = relay("osaka.callee", &response, GUEST).unwrap();
        assert_eq!(Route::of(&passed).unwrap().first_via_property("x-centre").as_deref(), Some("kyoto"));
    }

    #[test]
    fn loops_strangers_and_other_providers_business_are_refused() {
        for (queue, text, source, cause) in [
            ("osaka.callee", message("request", "osaka", &["east", "west", "east"]), EAST, "loop"),
            ("osaka.caller", message("request", "osaka", &["east"]), EAST, "loop"),
            (
                "osaka.callee",
                message("request", "osaka", &["east"]),
                GUEST,
                "may not speak for the centre tokyo",
            ),
            (
                "osaka.callee",
                message("request", "osaka", &["guest"]),
                EAST,
                "does not serve the centre tokyo",
            ),
            ("osaka.callee", message("request", "osaka", &["elsewhere"]), GUEST, "may not speak"),
            (
                "osaka.callee",
                message("request", "osaka", &["east"]).replace("tokyo", "nara"),
                GUEST,
                "does not serve",
            ),
            ("tokyo.caller", message("response", "osaka", &["east", "west"]), GUEST, "carries only"),
            ("tokyo.caller", message("response", "osaka", &["east"]), WEST, "last in Via"),
            ("kyoto.callee", message("request", "kyoto", &["east"]), EAST, "carries only west's calls"),
        ] {
            let refusal = relay(queue, &text, source).unwrap_err();
            assert!(refusal.contains(cause), "{refusal} for {text}");
        }
    }
}
