//! A citizen's photo (§5.11): its link goes to the terminal at once, and its copy is followed until it is there.

use net119_protocol::{MessageId, Method, Queue, Receipt, Request, Status, Time, Timer};
use net119_server::Alarm;
use serde::{Deserialize, Serialize};

use super::{
    Context, PhotoFetch, Step,
    call::Call,
    notices::{PHOTO_ARRIVED, PHOTO_MISSING, ToCitizen},
};

/// A photo that the terminal cannot show.
#[derive(Serialize, Deserialize)]
pub(super) struct MissingPhoto {
    /// The entry with its link.
    entry: usize,
    /// The name of our copy. `None` if the terminal has refused the photo, so that no copy will help.
    token: Option<String>,
    /// When to tell both people. `None` once they have been told.
    pub tell_at: Option<Time>,
}

impl Call {
    /// Starts the copy of the photo at `url`, and gives `request` as the terminal is to get it.
    pub fn take_photo(
        &mut self,
        request: Request,
        url: String,
        context: &Context,
        step: &mut Step,
    ) -> Result<Request, Status> {
        let settings = &context.settings;
        if !settings.station.directory.get().lists_url(&self.region, &url) {
            step.raise(Alarm::fault("a photo's host is not in the directory").caused_by(&self.region));
            self.tell_dispatcher(&format!("unlisted{}", request.cseq().number), PHOTO_MISSING, context, step);
            return Err(Status::BAD_REQUEST
                .because("a photo must be at an https host that is listed for its provider"));
        }
        // A terminal may be able to reach no host but ours (§4.1).
        let token = step.mint.token();
        let mut payload = request.payload();
        payload.insert("Body".into(), format!("{}{token}.jpg", settings.photo_prefix).into());
        // §5.11's example is a NOTIFY, but terminals are promised a MESSAGE.
        let id = request.message_id();
        let id = id.unwrap_or_else(|| MessageId::named(&Queue::caller(&self.region), &step.mint.name()));
        payload.insert("Message-ID".into(), id.as_str().into());
        let number_before = request.cseq().number.saturating_sub(1);
        let passed =
            request.follower(number_before, Method::Message, payload, request.date().unwrap_or(step.now));
        let tell_at = Some(step.now + settings.timers.get(Timer::PhotoWait));
        self.missing_photos.push(MissingPhoto {
            entry: self.entries.len(),
            token: Some(token.clone()),
            tell_at,
        });
        let fetch = PhotoFetch { url, token, session: Some(self.id.clone()) };
        step.errand(fetch, step.now + settings.timers.get(Timer::CallbackWindow));
        Ok(passed)
    }

    /// Notes that the copy named `token` has been made, or given up.
    pub fn on_photo_result(&mut self, token: &str, succeeded: bool, context: &Context, step: &mut Step) {
        let position = self.missing_photos.iter().position(|photo| photo.token.as_deref() == Some(token));
        let Some(position) = position else { return };
        if !succeeded {
            let photo = &mut self.missing_photos[position];
            photo.tell_at = photo.tell_at.map(|_| step.now);
            return;
        }
        let photo = self.missing_photos.remove(position);
        if photo.tell_at.is_none() {
            self.tell_dispatcher(&format!("arrived{}", photo.entry), PHOTO_ARRIVED, context, step);
        }
        self.send_receipt(photo.entry, step);
    }

    /// Notes that the terminal does not take the photo in `entry`.
    pub fn on_photo_refused(&mut self, entry: usize, now: Time) {
        let was_told =
            self.missing_photos.iter().any(|photo| photo.entry == entry && photo.tell_at.is_none());
        self.missing_photos.retain(|photo| photo.entry != entry);
        self.missing_photos.push(MissingPhoto { entry, token: None, tell_at: (!was_told).then_some(now) });
    }

    /// The receipt for `entry`, if that is a photo which the terminal cannot show.
    pub fn missing_photo_receipt(&self, entry: usize) -> Option<Receipt> {
        let photo = self.missing_photos.iter().find(|photo| photo.entry == entry)?;
        Some(if photo.tell_at.is_some() { Receipt::LinkOnly } else { Receipt::PhotoFailed })
    }

    /// Tells both people of each photo that is overdue. Its download is still tried.
    pub fn watch_photos(&mut self, context: &Context, step: &mut Step) {
        for position in 0..self.missing_photos.len() {
            let photo = &mut self.missing_photos[position];
            if photo.tell_at.take_if(|at| *at <= step.now).is_none() {
                continue;
            }
            let entry = photo.entry;
            step.raise(
                Alarm::fault("a photo has not reached its dispatcher").caused_by(self.dialog.call_id()),
            );
            self.tell_dispatcher(&format!("missing{entry}"), PHOTO_MISSING, context, step);
            self.tell_citizen(ToCitizen::PhotoMissing, context, step);
            self.send_receipt(entry, step);
        }
    }
}
