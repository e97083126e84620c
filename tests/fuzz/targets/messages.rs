//! What a server takes, it can answer and pass on, and the next server reads the same.
#![no_main]

use net119_protocol::{
    Message, Route, Status, Time, Via, deviations, says_practice, with_ruby, without_ruby,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = Message::decode(bytes) else { return };
    let (now, via) =
        (Time::from_millis(0), Via::new("west", &"osaka.caller".parse().unwrap(), &"west".parse().unwrap()));
    let _ = (deviations(&text), says_practice(&text), without_ruby(&with_ruby(&text)));
    if let Ok(route) = Route::of(&text)
        && let passed = route.with_via(&via)
        && route.via().len() < 16
    {
        let next = Route::of(&passed).unwrap();
        assert_eq!(next.speaker(), route.speaker());
        assert_eq!(next.without_last_via().unwrap().0, text);
    }
    match text.parse() {
        Ok(Message::Request(request)) => {
            let _ = (request.content(), request.date(), request.language(), request.message_id());
            for sent in [request.forwarded(&via).to_string(), request.respond(Status::OK, now).to_string()] {
                sent.parse::<Message>().unwrap();
            }
            request.without_personal_data();
        }
        Ok(_) => {}
        Err(malformed) => drop(malformed.response(now)),
    }
});
