//! Property tests: what we build survives the wire and conforms, and no input panics.

use proptest::{collection::vec, option, prelude::*, sample::select};
use serde_json::{Value, json};

use crate::{
    samples::{self, NOW},
    *,
};

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        (-1e9..1e9_f64).prop_map(|number| json!(number.floor() + 0.5)),
        any::<String>().prop_map(Value::from),
    ];
    leaf.prop_recursive(3, 16, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(Value::from),
            vec(("[a-zA-Z-]{1,8}", inner), 0..4).prop_map(|pairs| Value::Object(pairs.into_iter().collect())),
        ]
    })
}

fn degrees(limit: f64) -> impl Strategy<Value = f64> {
    prop_oneof![-limit..limit, -1e-9..1e-9]
}

fn any_location() -> impl Strategy<Value = CallerLocation> {
    let provider =
        select(vec![Positioning::Gps, Positioning::Network, Positioning::Preset, Positioning::Map]);
    (provider, degrees(100.0), degrees(200.0), option::of(-1.0..1e5), ".{0,20}", ".{0,80}").prop_map(
        |(provider, latitude, longitude, accuracy, name, memo)| CallerLocation {
            provider,
            latitude,
            longitude,
            accuracy,
            name,
            memo,
        },
    )
}

fn any_information() -> impl Strategy<Value = CallInformation> {
    let service = select(vec![Service::Ambulance, Service::Fire, Service::Unknown]);
    let mode = select(vec![CallMode::Emergency, CallMode::Training]);
    let rescuee = select(vec![Rescuee::Caller, Rescuee::ThirdParty]);
    (service, mode, rescuee, vec(any_location(), 0..5), any::<String>()).prop_map(
        |(service, mode, rescuee, locations, user_agent)| CallInformation {
            service,
            mode,
            rescuee,
            locations,
            user_agent,
            ..samples::information()
        },
    )
}

fn any_content() -> impl Strategy<Value = Content> {
    prop_oneof![
        (any::<String>(), vec(any::<String>(), 0..4))
            .prop_map(|(body, options)| Content::Text { body, options }),
        ("https://[a-z]{1,9}/[a-z]{9}", select(vec![PhotoType::Message, PhotoType::Text]))
            .prop_map(|(url, sent_as)| Content::Photo { url, sent_as }),
        any::<bool>().prop_map(|is_online| Content::Presence { is_online }),
        (degrees(90.0), degrees(180.0), 0.0..1e4).prop_map(|(latitude, longitude, accuracy)| {
            Content::Location(LiveLocation {
                provider: Positioning::Gps,
                latitude,
                longitude,
                accuracy,
                date: NOW,
            })
        }),
        select(vec![Status::RINGING, Status::OK, Status::BUSY_HERE]).prop_map(Content::ReferProgress),
    ]
}

/// Runs everything that reads outside input. What a server takes, it must be able to store and read again.
fn read_every_way(bytes: &[u8]) -> Result<(), TestCaseError> {
    let Ok(text) = Message::decode(bytes) else { return Ok(()) };
    let found = deviations(&text);
    if let Ok(route) = Route::of(&text) {
        let _ = (route.speaker(), route.without_last_via());
        let forwarded = route.with_via(&samples::via());
        let returned = Route::of(&forwarded).ok().and_then(|route| Some(route.without_last_via()?.0));
        prop_assert_eq!(returned.as_deref(), Some(&*text));
    }
    match text.parse::<Message>() {
        Ok(message) => {
            let again: Message = message.to_string().parse().unwrap();
            prop_assert_eq!(again.to_string(), message.to_string());
        }
        Err(malformed) => {
            prop_assert!(!found.is_empty(), "refused with no deviation: {malformed}");
            prop_assert!(serde_json::from_str::<Value>(&malformed.response(NOW)).is_ok());
        }
    }
    Ok(())
}

proptest! {
    #[test]
    fn every_invite_that_we_build_conforms_and_survives_the_wire(
        information in any_information(),
        memo in option::of("(?s).{0,150}"),
    ) {
        let referral = memo.map(|memo| Referral { by: "sakai".parse().unwrap(), memo });
        let payload = information.invite_fields(&samples::call_id(), referral.as_ref());
        let invite = samples::dialog().request(Method::Invite, payload, NOW, &samples::via());
        let text = invite.to_string();
        prop_assert_eq!(deviations(&text), []);
        let received: Request = text.parse().unwrap();
        let places = |request: &Request| serde_json::from_value::<Vec<CallerLocation>>(request.fields["Locations"].clone());
        prop_assert_eq!(places(&received).unwrap(), places(&invite).unwrap());
        prop_assert_eq!(received.to_string(), text);
        for method in [Method::Ack, Method::Cancel] {
            prop_assert_eq!(deviations(&invite.companion(method, NOW).to_string()), []);
        }
        prop_assert_eq!(deviations(&invite.respond(Status::OK, NOW).to_string()), []);
    }

    #[test]
    fn every_content_conforms_and_survives_the_wire(content in any_content()) {
        let mut payload = content.fields();
        let is_chat = matches!(content, Content::Text { .. } | Content::Photo { .. });
        if is_chat {
            payload.insert("Message-ID".into(), json!("caller-tokyo-0001"));
        }
        let method = if is_chat { Method::Message } else { Method::Notify };
        let text = samples::dialog().request(method, payload, NOW, &samples::via()).to_string();
        prop_assert_eq!(deviations(&text), []);
        prop_assert_eq!(text.parse::<Request>().unwrap().content(), Some(content));
    }

    #[test]
    fn ping_and_pong_conform_and_survive_the_wire(centre in "[a-z][a-z_]{0,13}[a-z]", has_terminal: bool) {
        let queue = Queue::callee(&centre.parse().unwrap());
        let ping = Ping::new(&queue, &samples::via(), NOW);
        let pong = ping.answer(&queue, has_terminal, NOW);
        prop_assert_eq!(pong.has_terminal(), has_terminal);
        for message in [Message::Ping(ping), Message::Pong(pong)] {
            prop_assert_eq!(deviations(&message.to_string()), []);
            prop_assert_eq!(message.to_string().parse::<Message>().unwrap(), message);
        }
    }

    #[test]
    fn a_date_survives_the_wire_to_the_second(seconds in 0..200_000_000_000_i64) {
        let time = Time::from_millis(seconds * 1000);
        prop_assert_eq!(time.to_string().parse(), Ok(time));
    }

    #[test]
    fn arbitrary_bytes_never_panic(bytes in vec(any::<u8>(), 0..200), escapes in r#"\["request",\{"a":"(\\|\\u|d8|dc|00|あ|\+){0,12}"\}\]"#) {
        read_every_way(&bytes)?;
        read_every_way(escapes.as_bytes())?;
    }

    #[test]
    fn a_damaged_invite_never_panics(damage in vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut bytes = samples::invite().to_string().into_bytes();
        for (index, byte) in damage {
            *index.get_mut(&mut bytes) = byte;
        }
        read_every_way(&bytes)?;
    }

    #[test]
    fn any_value_in_any_field_never_panics(
        tag in select(vec!["request", "response", "ping", "pong"]),
        method in select(Method::ALL.to_vec()),
        name in select(vec!["To", "From", "Call-ID", "Date", "Via", "Status", "Body", "Content-Type", "Caller", "Locations"]),
        value in any_json(),
    ) {
        let mut fields = samples::invite().fields;
        fields.insert("CSeq".into(), json!(format!("1 {method}")));
        fields.insert(name.into(), value);
        read_every_way(json!([tag, fields]).to_string().as_bytes())?;
    }
}
