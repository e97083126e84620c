//! What each end was told and shown, and the checker that holds the two against each other.

use std::{
    collections::{BTreeMap, HashSet},
    fmt,
    ops::Range,
    sync::{Mutex, MutexGuard, atomic::AtomicBool},
    time::{Duration, Instant},
};

/// One direction of one call.
#[derive(Debug, Default)]
pub struct Flow {
    /// In the order in which they were sent.
    pub acknowledged: Vec<String>,
    pub shown: Vec<String>,
}

#[derive(Debug)]
pub struct Call {
    pub time: Range<Instant>,
    pub to_centre: Flow,
    pub to_citizen: Flow,
    /// The state and the reason that the citizen saw last.
    pub ending: Option<String>,
    /// Whether the Caller's record at the end was what the phone had been shown bit by bit.
    pub is_record_true: bool,
}

#[derive(Default)]
pub struct Books {
    /// By Session-ID.
    calls: BTreeMap<String, Call>,
    /// Each with its citizen, when they spoke, and how long the answer took.
    pub exchanges: Vec<(usize, Instant, Duration)>,
}

#[derive(Default)]
pub struct Ledger {
    books: Mutex<Books>,
    pub is_closing: AtomicBool,
}

#[derive(Default)]
pub struct Account {
    pub connected: usize,
    pub failed: usize,
    pub messages: usize,
    /// Each with the time of its call.
    pub wrongs: Vec<(Range<Instant>, String)>,
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { connected, failed, messages, wrongs } = self;
        let wrongs = wrongs.len();
        write!(
            f,
            "{connected} calls connected, {failed} reported as failed, {messages} messages acknowledged, {wrongs} wrongs"
        )
    }
}

impl Flow {
    fn wrong(&self) -> Option<&'static str> {
        let shown: HashSet<_> = self.shown.iter().collect();
        if shown.len() < self.shown.len() {
            Some("a message was shown twice")
        } else if !self.acknowledged.iter().all(|message| shown.contains(message)) {
            Some("an acknowledged message was lost")
        } else if !self
            .shown
            .iter()
            .filter(|message| self.acknowledged.contains(message))
            .eq(&self.acknowledged)
        {
            Some("messages changed places")
        } else {
            None
        }
    }
}

impl Call {
    fn wrong(&self) -> Option<&'static str> {
        self.to_centre.wrong().or(self.to_citizen.wrong()).or(match self.ending.as_deref() {
            _ if !self.is_record_true => Some("the record differs from what the phone was shown"),
            Some("ended hung_up") => None,
            Some(ending) if ending.starts_with("failed") => None,
            _ => Some("the call was cut off, or never ended"),
        })
    }
}

impl Books {
    pub fn call(&mut self, session: &str) -> &mut Call {
        let (to_centre, to_citizen, now) = (Flow::default(), Flow::default(), Instant::now());
        let new = Call { time: now..now, to_centre, to_citizen, ending: None, is_record_true: true };
        let call = self.calls.entry(session.into()).or_insert(new);
        call.time.end = now;
        call
    }
}

impl Ledger {
    pub fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap()
    }

    pub fn all_answered_since(&self, start: Instant, citizens: usize) -> bool {
        let books = self.books();
        let recent =
            books.exchanges.iter().rev().take(20 * citizens).filter(|(_, said_at, _)| *said_at >= start);
        recent.map(|(citizen, ..)| citizen).collect::<HashSet<_>>().len() == citizens
    }

    /// The median and the longest time from a citizen's words to the answer.
    pub fn delays_since(&self, start: Instant) -> [Duration; 2] {
        let books = self.books();
        let mut delays: Vec<_> =
            books.exchanges.iter().filter(|one| one.1 >= start).map(|one| one.2).collect();
        delays.sort();
        [delays[delays.len() / 2], delays[delays.len() - 1]]
    }

    pub fn open_calls(&self) -> Vec<String> {
        self.books()
            .calls
            .iter()
            .filter(|(_, call)| call.ending.is_none())
            .map(|call| format!("{call:?}"))
            .collect()
    }

    pub fn account(&self) -> Account {
        let mut account = Account::default();
        for (session, call) in &self.books().calls {
            let has_failed = call.ending.as_ref().is_some_and(|ending| ending.starts_with("failed"));
            *if has_failed { &mut account.failed } else { &mut account.connected } += 1;
            account.messages += call.to_centre.acknowledged.len() + call.to_citizen.acknowledged.len();
            account.wrongs.extend(
                call.wrong().map(|wrong| (call.time.clone(), format!("{wrong}: {session} {call:?}"))),
            );
        }
        account
    }
}

#[test]
fn checker_finds_a_lost_a_doubled_and_a_swapped_message_and_a_call_that_just_stops() {
    let verdict = |shown: &str, ending: Option<&str>| {
        let ledger = Ledger::default();
        let letters = |text: &str| text.chars().map(String::from).collect();
        ledger.books().call("1").to_citizen = Flow { acknowledged: letters("ab"), shown: letters(shown) };
        ledger.books().call("1").ending = ending.map(Into::into);
        ledger.account().wrongs.pop().map(|(_, wrong)| wrong).unwrap_or_default()
    };
    assert_eq!(verdict("abc", Some("ended hung_up")), "");
    for (shown, wrong) in [("a", "lost"), ("abb", "twice"), ("ba", "changed places")] {
        assert!(verdict(shown, Some("ended hung_up")).contains(wrong));
    }
    assert!([None, Some("ended lost")].into_iter().all(|ending| verdict("ab", ending).contains("cut off")));
}
