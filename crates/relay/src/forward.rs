//! Where a message goes next, and what changes in it: its Via and nothing else (§8.12).

use net119_protocol::{Message, ProviderId, Queue, Route};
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
    let route = Route::of(&text).map_err(|malformed| malformed.to_string())?;
    let times_here = route.via().iter().filter(|via| via.host == station.host).count();
    if times_here > usize::from(route.is_answer()) {
        return Err(format!("loop: Via shows that the message has passed {} before", station.host));
    }
    let speaker = station.admit(&route, source)?;
    let directory = station.directory.get();
    let (host, destination, text) = if route.is_answer() {
        if route.via().last().is_none_or(|last| last.host != station.host) {
            return Err(format!("a response must have {} last in Via", station.host));
        }
        let (text, next) =
            route.without_last_via().ok_or("Via has no earlier entry to send the response to")?;
        let host = directory.host(&next.host).ok_or("Via names a host that is not in the directory")?;
        (host, next.destination.clone(), text)
    } else {
        let host = directory.host_of(queue).ok_or_else(|| format!("unknown queue {}", queue.path()))?;
        let reply_to = Queue { centre: speaker.clone(), side: queue.side.other() };
        (host, queue.path(), route.with_via(&station.via(&reply_to)))
    };
    if host.name == station.host {
        return Err(format!("loop: the directory sends {} to this relay itself", queue.path()));
    }
    if host.provider != station.provider && !station.is_ours(&speaker) {
        return Err(format!(
            "unknown queue {}: this relay carries only {}'s calls",
            queue.path(),
            station.provider
        ));
    }
    let provider = directory.provider_of(&speaker).map(|provider| provider.id.clone());
    Ok((Post { host: host.name.clone(), destination, text, follow_up: FollowUp::None }, provider))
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
    fn loops_strangers_and_other_providers_business_are_refused() {
        for (queue, text, source, cause) in [
            ("osaka.callee", message("request", "osaka", &["east", "west", "east"]), EAST, "loop"),
            ("osaka.caller", message("request", "osaka", &["east"]), EAST, "loop"),
            ("tokyo.caller", message("response", "osaka", &["east", "west", "west"]), WEST, "loop"),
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
            ("osaka.callee", message("request", "osaka", &["elsewhere"]), EAST, "not in the directory"),
            (
                "tokyo.caller",
                message("response", "osaka", &["elsewhere", "west"]),
                WEST,
                "not in the directory",
            ),
            ("tokyo.caller", message("response", "osaka", &["east", "west"]), GUEST, "may not speak"),
            ("tokyo.caller", message("response", "osaka", &["east"]), WEST, "last in Via"),
            ("kyoto.callee", message("request", "kyoto", &["east"]), EAST, "carries only west's calls"),
        ] {
            let refusal = relay(queue, &text, source).unwrap_err();
            assert!(refusal.contains(cause), "{refusal} for {text}");
        }
    }
}
