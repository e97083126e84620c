//! Where each memo of a call travels, so that none is lost or cut.
//!
//! An INVITE has room for 64 characters on each position, and none without a position (§10.1). A memo that
//! does not fit there is sent as the call's first chat message.

use net119_protocol::{CallerLocation, Positioning};
use net119_server::token_hash;

use super::positions::metres_between;
use crate::logic::{Happening, Saying, View};

/// The start of the id of a chat message that holds a memo. Calling again finds the memo by it.
const ID_PREFIX: &str = "memo-";
/// Stands between two memos on one position.
const SEPARATOR: &str = " / ";
/// A program may round a saved place's coordinates to three decimals, which moves it by less than this.
const SAME_PLACE_METRES: f64 = 100.0;

/// The most characters in one chat message from a phone.
pub(crate) const LONGEST_MESSAGE: usize = 4_000;

/// A memo, or a part of a very long one, as a chat message.
pub(crate) struct MemoMessage {
    /// The same for the same words, so that a repeated request does not repeat the message.
    pub id: String,
    pub body: String,
}

/// The memo that the registrant has saved with this place. It is empty for any other place.
pub(super) fn saved_memo<'a>(location: &CallerLocation, presets: &'a [CallerLocation]) -> &'a str {
    let is_same = |preset: &&CallerLocation| {
        location.provider == Positioning::Preset
            && preset.name == location.name
            && metres_between(preset, location) < SAME_PLACE_METRES
    };
    presets.iter().find(is_same).map_or("", |preset| &preset.memo)
}

/// The memos on a call's positions.
pub(super) fn on_positions(call: &View) -> impl Iterator<Item = String> {
    call.locations.iter().flat_map(|location| location.memo.split(SEPARATOR)).map(str::to_owned)
}

/// The memos that a call sent as chat messages.
pub(super) fn in_chat(call: &View) -> impl Iterator<Item = String> {
    call.events.iter().filter_map(|event| match &event.what {
        Happening::Said { id, saying: Saying::Text(body), .. } if id.starts_with(ID_PREFIX) => {
            Some(body.clone())
        }
        _ => None,
    })
}

/// All of a call's memos. The start of a long one, which also stands on a position, is left out.
pub(crate) fn of_call(call: &View) -> Vec<String> {
    let whole: Vec<_> = in_chat(call).collect();
    let is_cut = |memo: &str| {
        memo.strip_suffix('…').is_some_and(|start| whole.iter().any(|whole| whole.starts_with(start)))
    };
    let on_positions = on_positions(call).filter(|memo| !memo.is_empty() && !is_cut(memo));
    on_positions.chain(whole.iter().cloned()).collect()
}

/// Gives each saved place its saved memo, and adds `memos` to the first position as far as they fit.
/// Returns the rest as chat messages.
pub(super) fn distribute(
    locations: &mut [CallerLocation],
    mut memos: Vec<String>,
    presets: &[CallerLocation],
) -> Vec<MemoMessage> {
    for location in locations.iter_mut() {
        let saved = saved_memo(location, presets);
        if !location.memo.contains(saved) || !fits(&location.memo) {
            memos.push(std::mem::replace(&mut location.memo, saved.to_owned()));
        }
    }
    let mut left_over: Vec<&str> = Vec::new();
    for memo in memos.iter().map(|memo| memo.trim()).filter(|memo| !memo.is_empty()) {
        let is_known =
            left_over.contains(&memo) || locations.iter().any(|location| holds(&location.memo, memo));
        if !is_known && !locations.first_mut().is_some_and(|first| append(&mut first.memo, memo)) {
            left_over.push(memo);
        }
    }
    left_over.into_iter().flat_map(as_messages).collect()
}

fn fits(memo: &str) -> bool {
    memo.chars().count() <= CallerLocation::LONGEST_MEMO
}

/// Whether `memo` is one of the memos in `joined`. A mere part of one does not count.
fn holds(joined: &str, memo: &str) -> bool {
    format!("{SEPARATOR}{joined}{SEPARATOR}").contains(&format!("{SEPARATOR}{memo}{SEPARATOR}"))
}

/// Says whether the whole of `memo` was added. An empty `field` gets the start of a memo that is too long,
/// marked as cut, because a dispatcher sees the chat only after answering.
fn append(field: &mut String, memo: &str) -> bool {
    let joined = if field.is_empty() { memo.to_owned() } else { format!("{field}{SEPARATOR}{memo}") };
    if fits(&joined) {
        *field = joined;
        return true;
    }
    if field.is_empty() {
        field.extend(memo.chars().take(CallerLocation::LONGEST_MEMO - 1));
        field.push('…');
    }
    false
}

fn as_messages(memo: &str) -> Vec<MemoMessage> {
    let characters: Vec<char> = memo.chars().collect();
    let mut messages = Vec::new();
    for (index, part) in characters.chunks(LONGEST_MESSAGE).enumerate() {
        let body: String = part.iter().collect();
        messages.push(MemoMessage { id: format!("{ID_PREFIX}{index}-{}", token_hash(&body)), body });
    }
    messages
}

#[cfg(test)]
mod tests {
    use super::{super::positions::tests::at, *};

    const SAVED: &str = "201号室";

    fn parents(memo: &str) -> CallerLocation {
        CallerLocation {
            name: "実家".into(),
            memo: memo.into(),
            ..at(Positioning::Preset, 34.69, 135.5, 0.0)
        }
    }

    /// The memo of each position, and then the chat messages.
    fn distributed(mut locations: Vec<CallerLocation>, typed: &[&str]) -> (Vec<String>, Vec<String>) {
        let typed = typed.iter().map(|memo| memo.to_string()).collect();
        let messages = distribute(&mut locations, typed, &[parents(SAVED)]);
        let on_positions = locations.into_iter().map(|location| location.memo).collect();
        (on_positions, messages.into_iter().map(|message| message.body).collect())
    }

    #[test]
    fn typed_memo_goes_on_the_first_position_and_the_saved_one_stays() {
        let gps = at(Positioning::Gps, 34.7, 135.4, 10.0);
        assert_eq!(distributed(vec![gps, parents(SAVED)], &["2"]).0, ["2", SAVED]);
        assert_eq!(distributed(vec![parents(SAVED)], &["2", "2"]).0, ["201号室 / 2"]);
        assert_eq!(distributed(vec![parents("胸が痛い")], &[]).0, ["201号室 / 胸が痛い"]);
    }

    #[test]
    fn memo_that_does_not_fit_goes_whole_into_the_chat() {
        let longest = "あ".repeat(64);
        assert_eq!(distributed(vec![parents(SAVED)], &[&longest]), (vec![SAVED.into()], vec![longest]));
        assert_eq!(distributed(Vec::new(), &["東口"]).1, ["東口"]);

        let huge = "あ".repeat(8_001);
        let gps = CallerLocation { memo: huge.clone(), ..at(Positioning::Gps, 34.7, 135.4, 10.0) };
        let (on_positions, messages) = distributed(vec![gps], &[]);
        assert_eq!(on_positions, ["あ".repeat(63) + "…"]);
        assert_eq!((messages.len(), messages.concat()), (3, huge));
    }
}
