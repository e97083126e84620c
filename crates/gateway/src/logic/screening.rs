//! Requests outside any dialog. An emergency INVITE starts a call, and the rest are answered with nothing stored.

use net119_protocol::CentreId;
use net119_server::{Alarm, token_hash};
use tracing::warn;

use super::{Context, Gateway, Notice, Step, call::Call, line::Line};
use crate::{
    plan::{Carrier, Plan},
    sdp::{Description, Refusal},
    sip::{ALLOWED, Draft, Echo, Message, Method, sockets::Hop, value},
    telephone::{Dialled, Telephone},
};

/// A handset asks for the last of its first hop, which a drill's trunk is.
const EXTENSIONS: [&str; 3] = ["100rel", "timer", "sec-agree"];

fn respond(request: &Message, hop: Hop, code: u16, step: &mut Step, finish: impl FnOnce(Draft) -> String) {
    if !request.is_response() && request.method() != Some(Method::Ack) {
        // A repeat of the request gets the same tag.
        let tag = token_hash(&[request.call_id(), request.branch()].concat());
        step.notices.push(Notice::Sip(hop, finish(Echo::of(request, hop.address, &tag[..16]).reply(code))));
    }
}

pub fn refuse(request: &Message, hop: Hop, (code, cause): (u16, &str), step: &mut Step) {
    if request.method() == Some(Method::Invite) && Dialled::of_urn(request.request_uri()).is_some() {
        let alarm = Alarm::fault("a carrier's emergency call was refused");
        step.raise(alarm.caused_by(format_args!("{code} to {}: {cause}", hop.address)));
    }
    respond(request, hop, code, step, |draft| {
        match code {
            404 => draft.header("Reason", "Q.850;cause=1"),
            405 | 501 => draft.header("Allow", ALLOWED),
            420 => draft.headers("Unsupported", unsupported(request)),
            _ => draft,
        }
        .because(cause)
        .finish()
    });
}

pub fn refuse_malformed(message: &Message, hop: Hop, flaw: &str, step: &mut Step) {
    warn!(peer = %hop.address, flaw, "a SIP message is malformed");
    // Noise with no header at all is not worth an answer.
    if ["Via", "Call-ID", "CSeq"].into_iter().any(|name| message.header(name).is_some()) {
        refuse(message, hop, (400, flaw), step);
    }
}

fn unsupported(request: &Message) -> impl Iterator<Item = &str> {
    request.list("Require").filter(|name| !EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(name)))
}

/// Tells a handset to place an emergency call in another way (3GPP TS 24.229 §7.6).
fn alternative_service(draft: Draft, action: &str) -> String {
    let service =
        format!("<alternative-service><type>emergency</type><reason/>{action}</alternative-service>");
    let body = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<ims-3gpp version=\"1\">{service}</ims-3gpp>\r\n"
    );
    draft.with_body("application/3gpp-ims+xml", &body)
}

/// Says whether the request was one that a carrier's access side answers by itself.
fn play_access_side(request: &Message, hop: Hop, context: &Context, step: &mut Step) -> bool {
    let as_proxy =
        |draft: Draft| draft.header("P-Asserted-Identity", format_args!("<sip:{}>", context.sip.address()));
    let digits = value::user(request.request_uri()).unwrap_or_default();
    match (request.method(), Dialled::of_digits(digits)) {
        (Some(Method::Register), _) => respond(request, hop, 403, step, |draft| {
            alternative_service(as_proxy(draft), "<action>anonymous-emergencycall</action>")
        }),
        (Some(Method::Invite), Some(Dialled { sought, shows_number })) => {
            let urn = shows_number
                .map_or(sought.urn().into(), |_| format!("urn:service:sos.country-specific.JP.{digits}"));
            respond(request, hop, 380, step, |draft| {
                alternative_service(as_proxy(draft).header("Contact", format_args!("<{urn}>")), "")
            });
        }
        _ => return false,
    }
    true
}

/// With whether the call is a drill's.
fn centre_of(invite: &Message, carrier: &Carrier, plan: &Plan) -> Result<(CentreId, bool), Refusal> {
    match (invite.list("Route").find_map(value::number_in), &carrier.drill_centre) {
        (Some(number), _) => match plan.centre_numbered(&number) {
            Some(centre) => Ok((centre.id.clone(), false)),
            None => Err((404, "the number in Route is not one of our centres'")),
        },
        (None, Some(centre)) => Ok((centre.clone(), true)),
        (None, None) => Err((404, "Route has no centre's number")),
    }
}

impl Gateway {
    pub(super) fn screen(&mut self, request: &Message, hop: Hop, step: &mut Step) {
        let plan = self.context.plan.get();
        let Some(carrier) = plan.carrier_at(hop.address.ip()).filter(|_| !request.is_response()) else {
            return;
        };
        let is_new = request.tag("To").is_empty();
        if is_new && carrier.drill_centre.is_some() && play_access_side(request, hop, &self.context, step) {
            return;
        }
        let outcome = match request.method() {
            None => Err((501, "this method is not known")),
            Some(Method::Options) if is_new => {
                return respond(request, hop, 200, step, |draft| draft.header("Allow", ALLOWED).finish());
            }
            Some(Method::Invite) if is_new => self.admit(request, hop, carrier, &plan, step),
            Some(method) if is_new && !ALLOWED.contains(&method.to_string()) => {
                Err((405, "only calls are taken here"))
            }
            Some(_) => Err((481, "no such call is known")),
        };
        outcome.unwrap_or_else(|refusal| refuse(request, hop, refusal, step));
    }

    fn admit(
        &mut self,
        invite: &Message,
        hop: Hop,
        carrier: &Carrier,
        plan: &Plan,
        step: &mut Step,
    ) -> Result<(), Refusal> {
        let context = &self.context;
        // JJ-90.28 §3.4: a centre's number cannot be dialled.
        let dialled =
            Dialled::of_urn(invite.request_uri()).ok_or((404, "the Request-URI must be urn:service:sos"))?;
        let (centre, is_test) = centre_of(invite, carrier, plan)?;
        let offer = invite.sdp().map(Description::read).transpose()?;
        if unsupported(invite).next().is_some() {
            return Err((420, "a required extension is not supported"));
        }
        if step.is_overloaded || !context.has_room(carrier, !is_test) {
            return Err((503, "this carrier has all the sessions that it may have"));
        }
        let line = Line::incoming(invite, offer, hop, carrier, context, step)?;
        let call = Call::new(line, Telephone::of(invite, dialled, carrier), &centre, is_test, context, step);
        self.calls.start(call, context, step, |call, step| call.ring(&centre, None, context, step));
        Ok(())
    }
}
