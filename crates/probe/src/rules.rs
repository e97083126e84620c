//! What can be seen from outside. `should` marks what the standard only recommends, leaves unclear, or breaks
//! in its own examples.

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub clause: &'static str,
    pub what: &'static str,
    pub is_binding: bool,
}

pub(crate) const fn must(clause: &'static str, what: &'static str) -> Rule {
    Rule { clause, what, is_binding: true }
}

pub(crate) const fn should(clause: &'static str, what: &'static str) -> Rule {
    Rule { clause, what, is_binding: false }
}

macro_rules! rules {
    ($group:ident: $($name:ident = $rule:expr;)*) => {
        $(pub(crate) const $name: Rule = $rule;)*
        pub(crate) const $group: &[Rule] = &[$($name),*];
    };
}

rules! { OF_BOTH:
    TLS = must("13.1", "TLS works, with a trusted certificate for the host");
    TLS_1_2 = should("12.1.1", "TLS 1.2 is offered");
    PORT = should("12.1.1", "the port is 61614");
    COMMON_NAME = should("8.12.1", "the certificate's common name is the host");
    CONNECTS = must("12.1.1", "a CONNECT without a login gets STOMP 1.2");
    NO_SUBSCRIBE = must("12.1.1", "SUBSCRIBE is refused");
    TAKES_SEND = must("12.1.1", "a SEND to the centre's queue gets its receipt");
    THEIR_CONNECT = must("12.1.1", "their CONNECT has version 1.2 and our host, and no login");
    THEIR_SEND = must("12.1.1", "they only SEND: JSON in UTF-8, to /queue/…, with no transaction");
    RIGHT_QUEUE = must("12.1", "a request comes to the queue of its recipient");
    READABLE = must("6", "each message can be read");
    UNKNOWN_FIELDS = must("6", "an unknown field is ignored");
    ECHO = must("6.2", "a response repeats CSeq, To, From and Call-ID");
    VIA_KEPT = must("8.12", "an answer has the Via that we sent, and comes to its queue");
    VIA_ADDED = should("8.12.1", "a request's last Via names the host that is probed");
    SAME_DIALOG = must("8.1", "a request has its dialog's Call-ID");
    SAME_PARTIES = should("8.5", "a request has its dialog's From and To");
    RISING = should("8.2", "each new request has a higher number");
    UNIQUE_ID = must("8.6", "a Message-ID names one message");
    TAKES_MESSAGE = must("7.5", "MESSAGE gets 200");
    TAKES_BYE = must("5.12", "BYE gets 200");
    NO_DIALOG = should("7.2", "BYE outside a dialog gets 481");
    BAD_REQUEST = should("11.3.1", "a MESSAGE without a body gets 400");
    NO_REAL_CALL = should("5.16", "no real call comes to the probe");
}

rules! { OF_A_CALLEE:
    PONG = must("6.4", "a ping gets a pong from that centre");
    PRACTICE_ANSWERED = must("5.15", "a practice is answered without ringing");
    PRACTICE_SPEAKS = must("5.15", "the practice sends chat by itself");
    PRACTICE_ENDS = must("5.15", "the practice ends with BYE");
    ANSWER_REPEATED = should("5.5", "200 is repeated until its ACK");
    LATE_CANCEL = must("7.3", "CANCEL after the answer changes nothing");
    TAKES_NOTIFY = must("7.8", "NOTIFY of presence and position gets 200");
    FIRST_RING = must("4.4.3", "a test call rings, or is refused, within 15 s");
    RING_REPEATED = must("11.1.2", "180 comes every 3 s");
    CANCELLED = must("7.3", "CANCEL brings 487");
    RING_LIMIT = must("4.4.3", "150 s of ringing bring 487");
    REFERS = must("7.7", "REFER names another centre");
    CALLS_BACK = must("7.6", "CALLBACK has the call's Call-ID");
}

rules! { OF_A_CALLER:
    INVITES = must("5.3", "a call comes");
    NO_CALLBACK = must("7.6", "CALLBACK for an unknown call gets 404");
    ACKS = must("7.4", "each 200 gets an ACK with the INVITE's number");
    NO_EARLY_BYE = must("7.2", "no BYE comes before the answer");
    MOVEMENT = must("5.9", "positions are at least 5 s apart");
    ACCEPTS_REFER = must("7.7", "REFER gets 202, or 405 in an unencrypted call");
    TRANSFERS = must("5.13", "the new INVITE has the same call information, the referrer and the memo");
    REPORTS = must("7.8.3", "the target's 180 and 200 are reported by NOTIFY");
    REPLAYS = must("5.13", "earlier chat is replayed with its Date and Message-ID");
    BROADCASTS = must("4.3.6", "one centre's chat reaches the other");
    TAKES_CALLBACK = must("7.6", "CALLBACK after the call gets 200, and no 180");
}

/// The clause whose form a field is held against.
pub(crate) const FIELDS: [(&str, &str); 22] = [
    ("8.1", "Call-ID"),
    ("8.2", "CSeq"),
    ("8.3", "Date"),
    ("8.4", "From"),
    ("8.5", "To"),
    ("8.6", "Message-ID"),
    ("8.7", "Refer-To"),
    ("8.8", "Refer-Memo"),
    ("8.9", "Referred-By"),
    ("8.10", "Session-ID"),
    ("8.11", "Status"),
    ("8.12", "Via"),
    ("9.1", "Body"),
    ("9.2", "Call-Mode"),
    ("9.3", "Call-Test"),
    ("9.4", "Secure-Call"),
    ("9.5", "Caller"),
    ("9.6", "Language"),
    ("9.7", "Locations"),
    ("9.8", "Options"),
    ("9.9", "Request-Service"),
    ("9.10", "Rescuee"),
];
