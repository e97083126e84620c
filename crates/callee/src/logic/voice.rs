//! Which terminals a voice call rings, and who may have its sound.

use net119_protocol::{CallId, CentreId, Request, Status};
use net119_server::Alarm;
use serde::Deserialize;

use super::{Callee, ConnectionId, Context, Step};

/// From `["voice", {"ready": true}]`.
pub(super) fn readiness_in(frame: &[u8]) -> Option<bool> {
    #[derive(Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Tag {
        Voice,
    }
    #[derive(Deserialize)]
    struct Readiness {
        ready: bool,
    }
    serde_json::from_slice(frame).ok().map(|(Tag::Voice, Readiness { ready })| ready)
}

impl Context {
    pub(super) fn terminals_for(
        &self,
        centre: &CentreId,
        invite: &Request,
    ) -> impl Iterator<Item = ConnectionId> {
        let all = self.terminals.of_centre(centre).map(|(id, _)| id);
        all.filter(|id| invite.voice().is_none() || self.terminals.with_voice.contains(id))
    }

    /// At once, since a carrier can try another way while its caller is still on the line.
    pub(super) fn voice_refusal(
        &self,
        centre: &CentreId,
        region: &CentreId,
        invite: &Request,
        step: &mut Step,
    ) -> Option<Status> {
        if !self.settings.station.directory.get().lists_url(region, invite.voice()?) {
            step.raise(Alarm::fault("the host of a call's sound is not in the directory").caused_by(region));
            return Some(
                Status::BAD_REQUEST
                    .because("X-Voice must be at an https host that is listed for its provider"),
            );
        }
        let has_none = self.terminals_for(centre, invite).next().is_none();
        has_none.then(|| Status::NOT_ACCEPTABLE_HERE.because("no terminal takes voice"))
    }
}

impl Callee {
    pub(super) fn on_readiness(
        &mut self,
        from: ConnectionId,
        centre: &CentreId,
        is_ready: bool,
        step: &mut Step,
    ) {
        let with_voice = &mut self.context.terminals.with_voice;
        if !is_ready {
            with_voice.remove(&from);
        } else if with_voice.insert(from) {
            self.update_centre(centre, step, |_, _, _| {});
        }
    }

    /// Only for the terminal that has answered, and only during the call.
    pub fn voice_url(&self, centre: &CentreId, terminal: &str, call_id: &CallId) -> Option<String> {
        let call = self.dialog(centre, call_id).filter(|call| call.is_talking())?;
        call.owner.as_ref().filter(|owner| owner.terminal == terminal)?;
        let directory = self.context.settings.station.directory.get();
        call.invite().voice().filter(|url| directory.lists_url(&call.region, url)).map(Into::into)
    }
}
