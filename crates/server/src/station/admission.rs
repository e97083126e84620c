//! Which centre a message speaks for, and whether its sender may speak for it (§13.2).
//!
//! A provider may serve a centre before our directory lists it, or write From in a way that names no centre.
//! Its call must still ring. Such a message speaks for a substitute: a listed centre of the same provider.
//! Call logic compares providers and not centres, so the dialog belongs to that provider like any other.

use net119_protocol::{CentreId, ProviderId, Queue, Route, Side, Via, parse_json};
use net119_transport::{Directory, Provider, Source};
use serde_json::json;

use super::Station;

/// An extension property (§8.12.4) of our own Via entry, which names the substitute to which a request goes.
/// The response repeats it, and so says which provider answers although its To names no listed centre.
const SUBSTITUTE: &str = "x-centre";

impl Station {
    /// Whether a message comes from one of our own servers, which pass on only what they have checked.
    pub fn is_own_source(&self, source: Source) -> bool {
        let Source::Address(address) = source else { return true };
        self.directory.get().provider(&self.provider).is_some_and(|us| us.connects_from(address))
    }

    pub(super) fn may_speak_for(&self, provider: &Provider, source: Source) -> bool {
        matches!(source, Source::Address(address) if provider.connects_from(address))
            || self.is_own_source(source)
    }

    /// The provider of the last host in Via that is listed and is not ours.
    pub(super) fn provider_in_via<'a>(
        &self,
        directory: &'a Directory,
        route: &Route,
    ) -> Option<&'a ProviderId> {
        let hosts = route.via().iter().rev().filter_map(|via| directory.host(&via.host));
        hosts.map(|host| &host.provider).find(|provider| **provider != self.provider)
    }

    /// The other providers that connect from the address of `source`.
    pub(super) fn providers_at<'a>(&self, directory: &'a Directory, source: Source) -> Vec<&'a ProviderId> {
        let Source::Address(address) = source else { return Vec::new() };
        let others = directory.providers().filter(|id| **id != self.provider);
        others.filter(|id| directory.provider(id).is_some_and(|other| other.connects_from(address))).collect()
    }

    /// The centre for which a message speaks, if its sender may speak for it.
    pub fn admit(&self, route: &Route, source: Source) -> Result<CentreId, String> {
        let directory = self.directory.get();
        let named = route.speaker();
        let listed = named.clone().filter(|centre| directory.provider_of(centre).is_some());
        let speaker = listed.or_else(|| self.substitute(&directory, route, source));
        let provider = speaker.as_ref().and_then(|speaker| directory.provider_of(speaker));
        let (Some(speaker), Some(provider)) = (speaker, provider) else {
            return Err(match named {
                Some(centre) => format!("the centre {centre} is not in the directory"),
                None => "From and To do not say which centre speaks".into(),
            });
        };
        if !self.may_speak_for(provider, source) {
            return Err(format!("{source} may not speak for the centre {speaker}"));
        }
        match self.provider_in_via(&directory, route) {
            Some(sender) if !route.is_answer() && *sender != provider.id => {
                Err(format!("the provider {sender}, named in Via, does not serve the centre {speaker}"))
            }
            _ => Ok(speaker),
        }
    }

    /// The substitute for a message that names no listed centre. It is never one of our own centres.
    fn substitute(&self, directory: &Directory, route: &Route, source: Source) -> Option<CentreId> {
        if route.is_answer() && route.method().is_none() {
            // A pong tells of one centre, for which no other can speak.
            return None;
        }
        let centre_in = |via: &Via| Some(via.destination.parse::<Queue>().ok()?.centre);
        let provider_of = |centre: CentreId| Some(directory.provider_of(&centre)?.id.clone());
        let mut candidates: Vec<ProviderId> = Vec::new();
        if route.is_answer() {
            let claimed = route.first_via_property(SUBSTITUTE).and_then(|centre| centre.parse().ok());
            candidates.extend(claimed.and_then(provider_of));
        } else {
            candidates.extend(self.provider_in_via(directory, route).cloned());
            // From the end, so that a server behind our relay follows the relay's entry, which has been checked.
            candidates.extend(route.via().iter().rev().filter_map(centre_in).filter_map(provider_of));
            candidates.extend(route.via().iter().rev().filter_map(|via| via.organization.parse().ok()));
        }
        if let [only] = self.providers_at(directory, source)[..] {
            candidates.push(only.clone());
        }
        let provider = candidates
            .into_iter()
            .filter(|id| *id != self.provider)
            .find(|id| directory.provider(id).is_some_and(|provider| self.may_speak_for(provider, source)))?;
        let in_via = route.via().first().and_then(centre_in);
        let in_via = in_via.filter(|centre| provider_of(centre.clone()).as_ref() == Some(&provider));
        in_via.or_else(|| directory.first_centre_of(&provider).cloned())
    }

    /// Whether To names a listed centre, so that a response will say which provider gives it.
    pub(super) fn has_listed_recipient(&self, route: &Route) -> bool {
        route.recipient().is_some_and(|to| self.directory.get().provider_of(&to.centre).is_some())
    }

    /// Notes in a message's first Via entry that `centre` is the substitute in its dialog.
    pub fn note_substitute(text: String, centre: &CentreId) -> String {
        let Ok(mut message) = parse_json(&text) else { return text };
        if let Some(entry) = message.pointer_mut("/1/Via/0").and_then(|entry| entry.as_object_mut()) {
            entry.insert(SUBSTITUTE.into(), centre.as_str().into());
        } else if let Some(fields) = message.get_mut(1).and_then(|fields| fields.as_object_mut()) {
            fields.insert("Via".into(), json!([{ SUBSTITUTE: centre }]));
        }
        message.to_string()
    }

    /// The queue in which the other provider expects a request that we have addressed to `queue`. For a
    /// substitute it is that of the unlisted centre in To.
    pub fn true_queue<'a>(&self, route: &'a Route, queue: &'a Queue) -> &'a Queue {
        let is_unlisted =
            |to: &&Queue| to.side == Side::Caller && self.directory.get().provider_of(&to.centre).is_none();
        let unlisted = route.recipient().filter(is_unlisted);
        unlisted.filter(|_| queue.side == Side::Caller && !self.is_ours(&queue.centre)).unwrap_or(queue)
    }
}
