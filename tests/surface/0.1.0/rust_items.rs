//! Uses every public Rust item of this release with its signature, and so compiles while they are all kept.
//! `tests/surface/rust_items.py` wrote it. Never change it.
#![allow(warnings, clippy::all)]

fn of<T>(_: &T) -> Option<T> { None }

// net119_areas::Areas
const _: () = { fn f(value: net119_areas::Areas) { match value { net119_areas::Areas { .. } => {  } } } };
const _: () = { fn f(a0: &'_ std::path::Path) -> Result<net119_areas::Areas, net119_tables::Error> { <net119_areas::Areas>::load(a0) } };
const _: () = { fn f(a0: &'_ net119_areas::Areas, a1: &'_ std::path::Path) -> Result<(), net119_tables::Error> { <net119_areas::Areas>::save(a0, a1) } };
const _: () = { fn f<'this>(a0: &'this net119_areas::Areas) -> impl Iterator<Item = &'this str> { <net119_areas::Areas>::names(a0) } };
const _: () = { fn f<'this>(a0: &'this net119_areas::Areas, a1: f64, a2: f64, a3: f64) -> Option<&'this str> { <net119_areas::Areas>::locate(a0, a1, a2, a3) } };
const _: () = { fn f<'this>(a0: &'this net119_areas::Areas, a1: f64, a2: f64, a3: usize) -> Vec<(&'this str, f64)> { <net119_areas::Areas>::nearest(a0, a1, a2, a3) } };
const _: () = { fn f(a0: &'_ net119_areas::Areas, a1: &'_ str) -> Vec<Vec<[f64; 2]>> { <net119_areas::Areas>::outline(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_areas::Areas) -> net119_areas::Overlaps { <net119_areas::Areas>::overlaps(a0) } };
const _: () = { fn f(a0: &'_ net119_areas::Areas, a1: &'_ net119_areas::Overlaps) -> String { <net119_areas::Areas>::map(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_areas::Areas, a1: &'_ std::path::Path, a2: f64, a3: impl std::io::Write) -> Result<(), net119_tables::Error> { <net119_areas::Areas>::locate_csv(a0, a1, a2, a3) } };
const _: () = { fn f(value: net119_areas::Areas) -> impl Send { value } };
const _: () = { fn f(value: net119_areas::Areas) -> impl Sync { value } };
const _: () = { fn f(value: net119_areas::Areas) -> impl Unpin { value } };
const _: () = { fn f(value: net119_areas::Areas) -> impl std::fmt::Debug { value } };

// net119_areas::CentreTable
const _: () = { fn f(value: net119_areas::CentreTable) { match value { net119_areas::CentreTable { .. } => {  } } } };
const _: () = { fn f(a0: &'_ std::path::Path) -> Result<net119_areas::CentreTable, net119_tables::Error> { <net119_areas::CentreTable>::read(a0) } };
const _: () = { fn f(value: net119_areas::CentreTable) -> impl Send { value } };
const _: () = { fn f(value: net119_areas::CentreTable) -> impl Sync { value } };
const _: () = { fn f(value: net119_areas::CentreTable) -> impl Unpin { value } };
const _: () = { fn f(value: net119_areas::CentreTable) -> impl std::fmt::Debug { value } };

// net119_areas::DEFAULT_SEA_REACH_METRES
const _: () = { const C: f64 = net119_areas::DEFAULT_SEA_REACH_METRES; };

// net119_areas::Error
const _: () = { use net119_areas::Error; };

// net119_areas::Import
const _: () = { fn f(value: net119_areas::Import) { match value { net119_areas::Import { .. } => {  } } } };
const _: () = { fn f(a0: &'_ mut net119_areas::Import, a1: &'_ std::path::Path) -> Result<(), net119_tables::Error> { <net119_areas::Import>::add_file(a0, a1) } };
const _: () = { fn f(a0: &'_ mut net119_areas::Import, a1: &'_ str, a2: &'_ str) -> Result<(), net119_tables::Error> { <net119_areas::Import>::add_geojson(a0, a1, a2) } };
const _: () = { fn f(a0: &'_ mut net119_areas::Import, a1: &'_ str, a2: &'_ std::path::Path) -> Result<(), net119_tables::Error> { <net119_areas::Import>::add_override(a0, a1, a2) } };
const _: () = { fn f(a0: net119_areas::Import, a1: Option<&'_ net119_areas::CentreTable>) -> Result<(net119_areas::Areas, net119_areas::Summary), net119_tables::Error> { <net119_areas::Import>::finish(a0, a1) } };
const _: () = { fn f(value: net119_areas::Import) -> impl Send { value } };
const _: () = { fn f(value: net119_areas::Import) -> impl Sync { value } };
const _: () = { fn f(value: net119_areas::Import) -> impl Unpin { value } };
const _: () = { fn f(value: net119_areas::Import) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_areas::Import) -> impl Default { value } };

// net119_areas::Overlaps
const _: () = { fn f(value: net119_areas::Overlaps) { match value { net119_areas::Overlaps { .. } => {  } } } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl Send { value } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl Sync { value } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl Unpin { value } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl Default { value } };
const _: () = { fn f(value: net119_areas::Overlaps) -> impl std::fmt::Display { value } };

// net119_areas::Summary
const _: () = { fn f(value: net119_areas::Summary) { match value { net119_areas::Summary { .. } => {  } } } };
const _: () = { fn f(value: net119_areas::Summary) -> impl Send { value } };
const _: () = { fn f(value: net119_areas::Summary) -> impl Sync { value } };
const _: () = { fn f(value: net119_areas::Summary) -> impl Unpin { value } };
const _: () = { fn f(value: net119_areas::Summary) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_areas::Summary) -> impl std::fmt::Display { value } };

// net119_callee::start
const _: () = { async fn f(a0: &'_ std::path::Path) -> anyhow::Result<net119_server::Running> { net119_callee::start(a0).await } };

// net119_caller::start
const _: () = { async fn f(a0: &'_ std::path::Path) -> anyhow::Result<net119_server::Running> { net119_caller::start(a0).await } };

// net119_gateway::start
const _: () = { async fn f(a0: &'_ std::path::Path) -> anyhow::Result<net119_server::Running> { net119_gateway::start(a0).await } };

// net119_protocol::Address
const _: () = { fn f(value: net119_protocol::Address) { match value { net119_protocol::Address { user: ref f0, queue: ref f1 } => { let _: &Option<net119_protocol::UserId> = &of(f0); let _: &Option<net119_protocol::Queue> = &of(f1); } } } };
const _: () = { fn f(a0: &'_ net119_protocol::UserId, a1: &'_ net119_protocol::CentreId) -> net119_protocol::Address { <net119_protocol::Address>::of_user(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::CentreId) -> net119_protocol::Address { <net119_protocol::Address>::of_centre(a0) } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Address) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Address) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CSeq
const _: () = { fn f(value: net119_protocol::CSeq) { match value { net119_protocol::CSeq { number: ref f0, method: ref f1 } => { let _: &Option<u32> = &of(f0); let _: &Option<net119_protocol::Method> = &of(f1); } } } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::CSeq) -> impl std::fmt::Display { value } };

// net119_protocol::CallId
const _: () = { fn f(value: net119_protocol::CallId) { match value { net119_protocol::CallId { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::CallId) -> &'this str { <net119_protocol::CallId>::as_str(a0) } };
const _: () = { fn f(a0: net119_protocol::Time, a1: &'_ str, a2: &'_ str) -> net119_protocol::CallId { <net119_protocol::CallId>::generate(a0, a1, a2) } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::CallId) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CallId) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CallInformation
const _: () = { fn f(value: net119_protocol::CallInformation) { match value { net119_protocol::CallInformation { mode: ref f0, is_test: ref f1, is_secure: ref f2, rescuee: ref f3, service: ref f4, language: ref f5, locations: ref f6, user_agent: ref f7, caller: ref f8 } => { let _: &Option<net119_protocol::CallMode> = &of(f0); let _: &Option<bool> = &of(f1); let _: &Option<bool> = &of(f2); let _: &Option<net119_protocol::Rescuee> = &of(f3); let _: &Option<net119_protocol::Service> = &of(f4); let _: &Option<String> = &of(f5); let _: &Option<Vec<net119_protocol::CallerLocation>> = &of(f6); let _: &Option<String> = &of(f7); let _: &Option<net119_protocol::CallerInformation> = &of(f8); } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::CallInformation) -> Option<&'this net119_protocol::CallerLocation> { <net119_protocol::CallInformation>::best_location(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::CallInformation, a1: &'_ net119_protocol::CallId, a2: Option<&'_ net119_protocol::Referral>) -> net119_protocol::Fields { <net119_protocol::CallInformation>::invite_fields(a0, a1, a2) } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CallInformation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CallInformation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CallMode
const _: () = { fn f(value: net119_protocol::CallMode) { match value { net119_protocol::CallMode::Emergency {  } => {  } net119_protocol::CallMode::Training {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Default { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::CallMode) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CallMode) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CallerInformation
const _: () = { fn f(value: net119_protocol::CallerInformation) { match value { net119_protocol::CallerInformation { region: ref f0, uid: ref f1, email: ref f2, last_modified: ref f3, personal_information: ref f4, emergency_contacts: ref f5, region_information: ref f6 } => { let _: &Option<net119_protocol::CentreId> = &of(f0); let _: &Option<net119_protocol::UserId> = &of(f1); let _: &Option<String> = &of(f2); let _: &Option<net119_protocol::Time> = &of(f3); let _: &Option<net119_protocol::PersonalInformation> = &of(f4); let _: &Option<Vec<net119_protocol::EmergencyContact>> = &of(f5); let _: &Option<net119_protocol::RegionInformation> = &of(f6); } } } };
const _: () = { fn f(a0: &'_ net119_protocol::CallerInformation) -> Vec<net119_protocol::Deviation> { <net119_protocol::CallerInformation>::deviations(a0) } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CallerInformation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CallerInformation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CallerLocation
const _: () = { fn f(value: net119_protocol::CallerLocation) { match value { net119_protocol::CallerLocation { provider: ref f0, latitude: ref f1, longitude: ref f2, accuracy: ref f3, name: ref f4, memo: ref f5 } => { let _: &Option<net119_protocol::Positioning> = &of(f0); let _: &Option<f64> = &of(f1); let _: &Option<f64> = &of(f2); let _: &Option<Option<f64>> = &of(f3); let _: &Option<String> = &of(f4); let _: &Option<String> = &of(f5); } } } };
const _: () = { const C: &'_ str = <net119_protocol::CallerLocation>::HOME; };
const _: () = { const C: usize = <net119_protocol::CallerLocation>::LONGEST_MEMO; };
const _: () = { fn f(a0: &'_ net119_protocol::CallerLocation) -> bool { <net119_protocol::CallerLocation>::is_on_earth(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::CallerLocation) -> Vec<net119_protocol::Deviation> { <net119_protocol::CallerLocation>::deviations(a0) } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CallerLocation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CallerLocation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::CentreId
const _: () = { fn f(value: net119_protocol::CentreId) { match value { net119_protocol::CentreId { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::CentreId) -> &'this str { <net119_protocol::CentreId>::as_str(a0) } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::CentreId) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::CentreId) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Content
const _: () = { fn f(value: net119_protocol::Content) { match value { net119_protocol::Content::Text { body: ref f0, options: ref f1 } => { let _: &Option<String> = &of(f0); let _: &Option<Vec<String>> = &of(f1); } net119_protocol::Content::Photo { url: ref f0, sent_as: ref f1 } => { let _: &Option<String> = &of(f0); let _: &Option<net119_protocol::PhotoType> = &of(f1); } net119_protocol::Content::Presence { is_online: ref f0 } => { let _: &Option<bool> = &of(f0); } net119_protocol::Content::Location { 0: ref f0 } => { let _: &Option<net119_protocol::LiveLocation> = &of(f0); } net119_protocol::Content::ReferProgress { 0: ref f0 } => { let _: &Option<net119_protocol::Status> = &of(f0); } _ => {} } } };
const _: () = { fn f(a0: &'_ net119_protocol::Content) -> net119_protocol::Fields { <net119_protocol::Content>::fields(a0) } };
const _: () = { fn f(value: net119_protocol::Content) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Content) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Content) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Content) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Content) -> impl PartialEq { value } };

// net119_protocol::Cutoff
const _: () = { fn f(value: net119_protocol::Cutoff) { match value { net119_protocol::Cutoff::Idle {  } => {  } net119_protocol::Cutoff::TerminalLost {  } => {  } net119_protocol::Cutoff::CallerLost {  } => {  } net119_protocol::Cutoff::Cancelled {  } => {  } net119_protocol::Cutoff::AnsweredElsewhere {  } => {  } net119_protocol::Cutoff::ServerError {  } => {  } _ => {} } } };
const _: () = { fn f(a0: Option<net119_protocol::Cutoff>) -> net119_protocol::Fields { <net119_protocol::Cutoff>::fields(a0) } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Cutoff) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Cutoff) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Deviation
const _: () = { fn f(value: net119_protocol::Deviation) { match value { net119_protocol::Deviation { clause: ref f0, field: ref f1, problem: ref f2, .. } => { let _: &Option<&'static str> = &of(f0); let _: &Option<String> = &of(f1); let _: &Option<String> = &of(f2); } } } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Deviation) -> impl std::fmt::Display { value } };

// net119_protocol::Dialog
const _: () = { fn f(value: net119_protocol::Dialog) { match value { net119_protocol::Dialog { .. } => {  } } } };
const _: () = { fn f(a0: net119_protocol::CallId, a1: &'_ net119_protocol::Address, a2: &'_ net119_protocol::Address) -> net119_protocol::Dialog { <net119_protocol::Dialog>::calling(a0, a1, a2) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request, a1: &'_ net119_protocol::Address) -> net119_protocol::Dialog { <net119_protocol::Dialog>::called(a0, a1) } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Dialog) -> &'this net119_protocol::CallId { <net119_protocol::Dialog>::call_id(a0) } };
const _: () = { fn f(a0: &'_ mut net119_protocol::Dialog, a1: net119_protocol::Method, a2: net119_protocol::Fields, a3: net119_protocol::Time, a4: &'_ net119_protocol::Via) -> net119_protocol::Request { <net119_protocol::Dialog>::request(a0, a1, a2, a3, a4) } };
const _: () = { fn f(value: net119_protocol::Dialog) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Dialog) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Dialog) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Dialog) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Dialog) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Dialog) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Due
const _: () = { fn f<T>(value: net119_protocol::Due<T>) { match value { net119_protocol::Due { to_send: ref f0, expired: ref f1 } => { let _: &Option<Vec<net119_protocol::Request>> = &of(f0); let _: &Option<Vec<T>> = &of(f1); } } } };
const _: () = { fn f<T>(value: net119_protocol::Due<T>) -> impl Send where T: Send { value } };
const _: () = { fn f<T>(value: net119_protocol::Due<T>) -> impl Sync where T: Sync { value } };
const _: () = { fn f<T>(value: net119_protocol::Due<T>) -> impl Unpin where T: Unpin { value } };

// net119_protocol::EmergencyContact
const _: () = { fn f(value: net119_protocol::EmergencyContact) { match value { net119_protocol::EmergencyContact { name: ref f0, kana: ref f1, relation: ref f2, tel: ref f3, fax: ref f4, email: ref f5 } => { let _: &Option<String> = &of(f0); let _: &Option<String> = &of(f1); let _: &Option<String> = &of(f2); let _: &Option<String> = &of(f3); let _: &Option<String> = &of(f4); let _: &Option<String> = &of(f5); } } } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::EmergencyContact) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::EmergencyContact) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Fields
const _: () = { fn f(value: net119_protocol::Fields) -> serde_json::map::Map<String, serde_json::value::Value> { value } };

// net119_protocol::HomeLocation
const _: () = { fn f(value: net119_protocol::HomeLocation) { match value { net119_protocol::HomeLocation { latitude: ref f0, longitude: ref f1 } => { let _: &Option<f64> = &of(f0); let _: &Option<f64> = &of(f1); } } } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::HomeLocation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::HomeLocation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Identity
const _: () = { fn f(value: net119_protocol::Identity) { match value { net119_protocol::Identity { .. } => {  } } } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Identity) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Identity) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::InvalidValue
const _: () = { fn f(value: net119_protocol::InvalidValue) { match value { net119_protocol::InvalidValue { .. } => {  } } } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl std::error::Error { value } };
const _: () = { fn f(value: net119_protocol::InvalidValue) -> impl std::fmt::Display { value } };

// net119_protocol::LiveLocation
const _: () = { fn f(value: net119_protocol::LiveLocation) { match value { net119_protocol::LiveLocation { provider: ref f0, latitude: ref f1, longitude: ref f2, accuracy: ref f3, date: ref f4 } => { let _: &Option<net119_protocol::Positioning> = &of(f0); let _: &Option<f64> = &of(f1); let _: &Option<f64> = &of(f2); let _: &Option<f64> = &of(f3); let _: &Option<net119_protocol::Time> = &of(f4); } } } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::LiveLocation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::LiveLocation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Malformed
const _: () = { fn f(value: net119_protocol::Malformed) { match value { net119_protocol::Malformed { .. } => {  } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Malformed) -> bool { <net119_protocol::Malformed>::is_request(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Malformed, a1: net119_protocol::Time) -> String { <net119_protocol::Malformed>::response(a0, a1) } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Malformed) -> impl std::error::Error { value } };

// net119_protocol::Message
const _: () = { fn f(value: net119_protocol::Message) { match value { net119_protocol::Message::Request { 0: ref f0 } => { let _: &Option<net119_protocol::Request> = &of(f0); } net119_protocol::Message::Response { 0: ref f0 } => { let _: &Option<net119_protocol::Response> = &of(f0); } net119_protocol::Message::Ping { 0: ref f0 } => { let _: &Option<net119_protocol::Ping> = &of(f0); } net119_protocol::Message::Pong { 0: ref f0 } => { let _: &Option<net119_protocol::Pong> = &of(f0); } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Message) -> &'this net119_protocol::Fields { <net119_protocol::Message>::fields(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Message) -> Vec<net119_protocol::Via> { <net119_protocol::Message>::via(a0) } };
const _: () = { fn f(a0: &'_ [u8]) -> Result<std::borrow::Cow<'_, str>, net119_protocol::Malformed> { <net119_protocol::Message>::decode(a0) } };
const _: () = { fn f(value: net119_protocol::Message) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Message) -> impl std::str::FromStr<Err = net119_protocol::Malformed> { value } };

// net119_protocol::MessageId
const _: () = { fn f(value: net119_protocol::MessageId) { match value { net119_protocol::MessageId { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::MessageId) -> &'this str { <net119_protocol::MessageId>::as_str(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Queue, a1: u64) -> net119_protocol::MessageId { <net119_protocol::MessageId>::numbered(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::Queue, a1: &'_ str) -> net119_protocol::MessageId { <net119_protocol::MessageId>::named(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::MessageId) -> Option<net119_protocol::Queue> { <net119_protocol::MessageId>::author(a0) } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::MessageId) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::MessageId) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Method
const _: () = { fn f(value: net119_protocol::Method) { match value { net119_protocol::Method::Invite {  } => {  } net119_protocol::Method::Bye {  } => {  } net119_protocol::Method::Cancel {  } => {  } net119_protocol::Method::Ack {  } => {  } net119_protocol::Method::Message {  } => {  } net119_protocol::Method::Callback {  } => {  } net119_protocol::Method::Refer {  } => {  } net119_protocol::Method::Notify {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Method) -> impl std::fmt::Display { value } };

// net119_protocol::PersonalInformation
const _: () = { fn f(value: net119_protocol::PersonalInformation) { match value { net119_protocol::PersonalInformation { name: ref f0, kana: ref f1, address: ref f2, tel: ref f3, fax: ref f4, sex: ref f5, birthday: ref f6, location: ref f7 } => { let _: &Option<String> = &of(f0); let _: &Option<String> = &of(f1); let _: &Option<String> = &of(f2); let _: &Option<String> = &of(f3); let _: &Option<String> = &of(f4); let _: &Option<net119_protocol::Sex> = &of(f5); let _: &Option<String> = &of(f6); let _: &Option<net119_protocol::HomeLocation> = &of(f7); } } } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::PersonalInformation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::PersonalInformation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::PhotoType
const _: () = { fn f(value: net119_protocol::PhotoType) { match value { net119_protocol::PhotoType::Message {  } => {  } net119_protocol::PhotoType::Text {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Default { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::PhotoType) -> impl Eq { value } };
const _: () = { fn f<'de>(value: net119_protocol::PhotoType) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Ping
const _: () = { fn f(value: net119_protocol::Ping) { match value { net119_protocol::Ping { .. } => {  } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Queue, a1: &'_ net119_protocol::Via, a2: net119_protocol::Time) -> net119_protocol::Ping { <net119_protocol::Ping>::new(a0, a1, a2) } };
const _: () = { fn f(a0: &'_ net119_protocol::Ping, a1: &'_ net119_protocol::Queue, a2: bool, a3: net119_protocol::Time) -> net119_protocol::Pong { <net119_protocol::Ping>::answer(a0, a1, a2, a3) } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Ping) -> impl PartialEq { value } };

// net119_protocol::Pong
const _: () = { fn f(value: net119_protocol::Pong) { match value { net119_protocol::Pong { .. } => {  } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Pong) -> bool { <net119_protocol::Pong>::has_terminal(a0) } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Pong) -> impl PartialEq { value } };

// net119_protocol::Positioning
const _: () = { fn f(value: net119_protocol::Positioning) { match value { net119_protocol::Positioning::Gps {  } => {  } net119_protocol::Positioning::Network {  } => {  } net119_protocol::Positioning::Preset {  } => {  } net119_protocol::Positioning::Map {  } => {  } } } };
const _: () = { fn f(a0: net119_protocol::Positioning) -> bool { <net119_protocol::Positioning>::is_measured(a0) } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::Positioning) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Positioning) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::ProviderId
const _: () = { fn f(value: net119_protocol::ProviderId) { match value { net119_protocol::ProviderId { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::ProviderId) -> &'this str { <net119_protocol::ProviderId>::as_str(a0) } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::ProviderId) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::ProviderId) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Queue
const _: () = { fn f(value: net119_protocol::Queue) { match value { net119_protocol::Queue { centre: ref f0, side: ref f1 } => { let _: &Option<net119_protocol::CentreId> = &of(f0); let _: &Option<net119_protocol::Side> = &of(f1); } } } };
const _: () = { const C: &'_ str = <net119_protocol::Queue>::PATH_PREFIX; };
const _: () = { fn f(a0: &'_ net119_protocol::CentreId) -> net119_protocol::Queue { <net119_protocol::Queue>::caller(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::CentreId) -> net119_protocol::Queue { <net119_protocol::Queue>::callee(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Queue) -> String { <net119_protocol::Queue>::path(a0) } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Queue) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Queue) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Referral
const _: () = { fn f(value: net119_protocol::Referral) { match value { net119_protocol::Referral { by: ref f0, memo: ref f1 } => { let _: &Option<net119_protocol::CentreId> = &of(f0); let _: &Option<String> = &of(f1); } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Referral) -> net119_protocol::Fields { <net119_protocol::Referral>::fields(a0) } };
const _: () = { fn f(value: net119_protocol::Referral) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Referral) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Referral) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Referral) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Referral) -> impl PartialEq { value } };

// net119_protocol::RegionInformation
const _: () = { fn f(value: net119_protocol::RegionInformation) { match value { net119_protocol::RegionInformation { name: ref f0, tel: ref f1 } => { let _: &Option<String> = &of(f0); let _: &Option<String> = &of(f1); } } } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::RegionInformation) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::RegionInformation) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Request
const _: () = { fn f(value: net119_protocol::Request) { match value { net119_protocol::Request { .. } => {  } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> Option<net119_protocol::Content> { <net119_protocol::Request>::content(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> Option<net119_protocol::Cutoff> { <net119_protocol::Request>::cutoff(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> net119_protocol::CSeq { <net119_protocol::Request>::cseq(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> net119_protocol::Method { <net119_protocol::Request>::method(a0) } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Request) -> &'this net119_protocol::CallId { <net119_protocol::Request>::call_id(a0) } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Request) -> &'this net119_protocol::Fields { <net119_protocol::Request>::fields(a0) } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Request, a1: &'_ str) -> Option<&'this str> { <net119_protocol::Request>::text(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> Option<net119_protocol::Time> { <net119_protocol::Request>::date(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> Option<String> { <net119_protocol::Request>::language(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> Option<net119_protocol::MessageId> { <net119_protocol::Request>::message_id(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> net119_protocol::Fields { <net119_protocol::Request>::payload(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request, a1: &'_ net119_protocol::Via) -> net119_protocol::Request { <net119_protocol::Request>::forwarded(a0, a1) } };
const _: () = { fn f(a0: net119_protocol::Request, a1: &'_ net119_protocol::CallId) -> net119_protocol::Request { <net119_protocol::Request>::in_dialog(a0, a1) } };
const _: () = { fn f(a0: net119_protocol::Request, a1: u32) -> net119_protocol::Request { <net119_protocol::Request>::numbered_after(a0, a1) } };
const _: () = { fn f(a0: net119_protocol::Request, a1: String) -> net119_protocol::Request { <net119_protocol::Request>::with_body(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request, a1: net119_protocol::Method, a2: net119_protocol::Time) -> net119_protocol::Request { <net119_protocol::Request>::companion(a0, a1, a2) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request, a1: u32, a2: net119_protocol::Method, a3: net119_protocol::Fields, a4: net119_protocol::Time) -> net119_protocol::Request { <net119_protocol::Request>::follower(a0, a1, a2, a3, a4) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request, a1: net119_protocol::Status, a2: net119_protocol::Time) -> net119_protocol::Response { <net119_protocol::Request>::respond(a0, a1, a2) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> bool { <net119_protocol::Request>::is_practice(a0) } };
const _: () = { fn f(a0: net119_protocol::Request) -> net119_protocol::Request { <net119_protocol::Request>::without_personal_data(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Request) -> net119_protocol::Identity { <net119_protocol::Request>::identity(a0) } };
const _: () = { fn f(value: net119_protocol::Request) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl std::str::FromStr<Err = net119_protocol::Malformed> { value } };
const _: () = { fn f(value: net119_protocol::Request) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Request) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Rescuee
const _: () = { fn f(value: net119_protocol::Rescuee) { match value { net119_protocol::Rescuee::Caller {  } => {  } net119_protocol::Rescuee::ThirdParty {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Default { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Rescuee) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Rescuee) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Response
const _: () = { fn f(value: net119_protocol::Response) { match value { net119_protocol::Response { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Response) -> &'this net119_protocol::Status { <net119_protocol::Response>::status(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Response) -> net119_protocol::CSeq { <net119_protocol::Response>::cseq(a0) } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::Response) -> &'this net119_protocol::CallId { <net119_protocol::Response>::call_id(a0) } };
const _: () = { fn f(value: net119_protocol::Response) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Response) -> impl std::fmt::Debug { value } };

// net119_protocol::Route
const _: () = { fn f<'a>(value: net119_protocol::Route<'a>) { match value { net119_protocol::Route { .. } => {  } } } };
const _: () = { fn f<'a>(a0: &'a str) -> Result<net119_protocol::Route<'a>, net119_protocol::Malformed> { <net119_protocol::Route<'a>>::of(a0) } };
const _: () = { fn f<'a>(a0: &'_ net119_protocol::Route<'a>) -> bool { <net119_protocol::Route<'a>>::is_answer(a0) } };
const _: () = { fn f<'this, 'a>(a0: &'this net119_protocol::Route<'a>) -> &'this [net119_protocol::Via] { <net119_protocol::Route<'a>>::via(a0) } };
const _: () = { fn f<'a>(a0: &'_ net119_protocol::Route<'a>) -> Option<net119_protocol::CentreId> { <net119_protocol::Route<'a>>::speaker(a0) } };
const _: () = { fn f<'a>(a0: &'_ net119_protocol::Route<'a>, a1: &'_ net119_protocol::Via) -> String { <net119_protocol::Route<'a>>::with_via(a0, a1) } };
const _: () = { fn f<'this, 'a>(a0: &'this net119_protocol::Route<'a>) -> Option<(String, &'this net119_protocol::Via)> { <net119_protocol::Route<'a>>::without_last_via(a0) } };
const _: () = { fn f<'a>(value: net119_protocol::Route<'a>) -> impl Send { value } };
const _: () = { fn f<'a>(value: net119_protocol::Route<'a>) -> impl Sync { value } };
const _: () = { fn f<'a>(value: net119_protocol::Route<'a>) -> impl Unpin { value } };

// net119_protocol::Service
const _: () = { fn f(value: net119_protocol::Service) { match value { net119_protocol::Service::Ambulance {  } => {  } net119_protocol::Service::Fire {  } => {  } net119_protocol::Service::Unknown {  } => {  } net119_protocol::Service::Callback {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Service) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Service) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Sex
const _: () = { fn f(value: net119_protocol::Sex) { match value { net119_protocol::Sex::Male {  } => {  } net119_protocol::Sex::Female {  } => {  } } } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Sex) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Sex) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Side
const _: () = { fn f(value: net119_protocol::Side) { match value { net119_protocol::Side::Caller {  } => {  } net119_protocol::Side::Callee {  } => {  } } } };
const _: () = { fn f(a0: net119_protocol::Side) -> net119_protocol::Side { <net119_protocol::Side>::other(a0) } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::Side) -> impl std::fmt::Display { value } };

// net119_protocol::Status
const _: () = { fn f(value: net119_protocol::Status) { match value { net119_protocol::Status { .. } => {  } } } };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::TRYING; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::RINGING; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::OK; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::ACCEPTED; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::BAD_REQUEST; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::NOT_FOUND; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::METHOD_NOT_ALLOWED; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::NO_SUCH_DIALOG; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::BUSY_HERE; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::TERMINATED; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::NOT_ACCEPTABLE_HERE; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::INTERNAL_ERROR; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::NOT_IMPLEMENTED; };
const _: () = { const C: net119_protocol::Status = <net119_protocol::Status>::UNAVAILABLE; };
const _: () = { fn f(a0: net119_protocol::Status, a1: impl std::fmt::Display) -> net119_protocol::Status { <net119_protocol::Status>::because(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_protocol::Status) -> u16 { <net119_protocol::Status>::code(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Status) -> bool { <net119_protocol::Status>::is_final(a0) } };
const _: () = { fn f(a0: &'_ net119_protocol::Status) -> bool { <net119_protocol::Status>::is_success(a0) } };
const _: () = { fn f(value: net119_protocol::Status) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Status) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Status) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Time
const _: () = { fn f(value: net119_protocol::Time) { match value { net119_protocol::Time { .. } => {  } } } };
const _: () = { const fn f(a0: i64) -> net119_protocol::Time { <net119_protocol::Time>::from_millis(a0) } };
const _: () = { const fn f(a0: net119_protocol::Time) -> i64 { <net119_protocol::Time>::millis(a0) } };
const _: () = { fn f(a0: &'_ mut net119_protocol::Time, a1: i64) { <net119_protocol::Time>::shift(a0, a1) } };
const _: () = { fn f(a0: net119_protocol::Time, a1: &'_ str) -> String { <net119_protocol::Time>::in_japan(a0, a1) } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::Time) -> impl serde::de::Deserialize<'de> { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl std::ops::Add<std::time::Duration, Output = net119_protocol::Time> { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::Time) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };

// net119_protocol::Timer
const _: () = { fn f(value: net119_protocol::Timer) { match value { net119_protocol::Timer::FirstRing {  } => {  } net119_protocol::Timer::Ringing {  } => {  } net119_protocol::Timer::RingRepeat {  } => {  } net119_protocol::Timer::TerminalLost {  } => {  } net119_protocol::Timer::Idle {  } => {  } net119_protocol::Timer::Movement {  } => {  } net119_protocol::Timer::CallbackWindow {  } => {  } net119_protocol::Timer::CallbackLink {  } => {  } net119_protocol::Timer::HandOver {  } => {  } net119_protocol::Timer::NoResponse {  } => {  } net119_protocol::Timer::AnswerRepeat {  } => {  } net119_protocol::Timer::Transaction {  } => {  } net119_protocol::Timer::Retry {  } => {  } net119_protocol::Timer::Retransmit {  } => {  } net119_protocol::Timer::PhoneGone {  } => {  } net119_protocol::Timer::AwayMail {  } => {  } net119_protocol::Timer::PracticePause {  } => {  } net119_protocol::Timer::PracticePatience {  } => {  } _ => {} } } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Copy { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::Timer) -> impl Ord { value } };
const _: () = { fn f<'de>(value: net119_protocol::Timer) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Timers
const _: () = { fn f(value: net119_protocol::Timers) { match value { net119_protocol::Timers { .. } => {  } } } };
const _: () = { fn f(a0: &'_ net119_protocol::Timers, a1: net119_protocol::Timer) -> std::time::Duration { <net119_protocol::Timers>::get(a0, a1) } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Timers) -> impl Default { value } };
const _: () = { fn f<'de>(value: net119_protocol::Timers) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Transactions
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) { match value { net119_protocol::Transactions { .. } => {  } } } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: net119_protocol::Request, a2: T, a3: net119_protocol::Time, a4: net119_protocol::Time) { <net119_protocol::Transactions<T>>::start(a0, a1, a2, a3, a4) } };
const _: () = { fn f<'this, T>(a0: &'this net119_protocol::Transactions<T>) -> impl Iterator<Item = net119_protocol::Method> { <net119_protocol::Transactions<T>>::methods(a0) } };
const _: () = { fn f<T>(a0: &'_ net119_protocol::Transactions<T>, a1: net119_protocol::Method) -> bool { <net119_protocol::Transactions<T>>::has(a0, a1) } };
const _: () = { fn f<T>(a0: &'_ net119_protocol::Transactions<T>, a1: net119_protocol::Method) -> bool { <net119_protocol::Transactions<T>>::is_clear_for(a0, a1) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: net119_protocol::Time) -> net119_protocol::Due<T> { <net119_protocol::Transactions<T>>::poll(a0, a1) } };
const _: () = { fn f<T>(a0: &'_ net119_protocol::Transactions<T>) -> Option<net119_protocol::Time> { <net119_protocol::Transactions<T>>::deadline(a0) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: net119_protocol::CSeq, a2: bool, a3: net119_protocol::Time, a4: &'_ net119_protocol::Timers) { <net119_protocol::Transactions<T>>::on_hand_over(a0, a1, a2, a3, a4) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: &'_ net119_protocol::Response, a2: net119_protocol::Time, a3: &'_ net119_protocol::Timers) -> Option<T> { <net119_protocol::Transactions<T>>::on_response(a0, a1, a2, a3) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: net119_protocol::Time) { <net119_protocol::Transactions<T>>::restart(a0, a1) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: i64) { <net119_protocol::Transactions<T>>::shift(a0, a1) } };
const _: () = { fn f<T>(a0: &'_ mut net119_protocol::Transactions<T>, a1: impl Fn(net119_protocol::Method) -> bool) -> Vec<T> { <net119_protocol::Transactions<T>>::abandon(a0, a1) } };
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) -> impl Send where T: Send { value } };
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) -> impl Sync where T: Sync { value } };
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) -> impl Unpin where T: Unpin { value } };
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) -> impl serde::ser::Serialize where T: serde::ser::Serialize { value } };
const _: () = { fn f<'de, T>(value: net119_protocol::Transactions<T>) -> impl serde::de::Deserialize<'de> where T: serde::de::Deserialize<'de> { value } };
const _: () = { fn f<T>(value: net119_protocol::Transactions<T>) -> impl Default { value } };

// net119_protocol::UserId
const _: () = { fn f(value: net119_protocol::UserId) { match value { net119_protocol::UserId { .. } => {  } } } };
const _: () = { fn f<'this>(a0: &'this net119_protocol::UserId) -> &'this str { <net119_protocol::UserId>::as_str(a0) } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Eq { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl std::hash::Hash { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl PartialOrd { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl Ord { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl std::str::FromStr<Err = net119_protocol::InvalidValue> { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_protocol::UserId) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_protocol::UserId) -> impl serde::de::Deserialize<'de> { value } };

// net119_protocol::Via
const _: () = { fn f(value: net119_protocol::Via) { match value { net119_protocol::Via { host: ref f0, destination: ref f1, organization: ref f2 } => { let _: &Option<String> = &of(f0); let _: &Option<String> = &of(f1); let _: &Option<String> = &of(f2); } } } };
const _: () = { fn f(a0: &'_ str, a1: &'_ net119_protocol::Queue, a2: &'_ net119_protocol::ProviderId) -> net119_protocol::Via { <net119_protocol::Via>::new(a0, a1, a2) } };
const _: () = { fn f(value: net119_protocol::Via) -> impl Send { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl Sync { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl Unpin { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl Clone { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_protocol::Via) -> impl Eq { value } };

// net119_protocol::deviations
const _: () = { fn f(a0: &'_ str) -> Vec<net119_protocol::Deviation> { net119_protocol::deviations(a0) } };

// net119_protocol::parse_json
const _: () = { fn f(a0: &'_ str) -> Result<serde_json::value::Value, String> { net119_protocol::parse_json(a0) } };

// net119_protocol::says_practice
const _: () = { fn f(a0: &'_ str) -> bool { net119_protocol::says_practice(a0) } };

// net119_protocol::with_ruby
const _: () = { fn f(a0: &'_ str) -> String { net119_protocol::with_ruby(a0) } };

// net119_protocol::without_personal_data
const _: () = { fn f(a0: serde_json::value::Value) -> serde_json::value::Value { net119_protocol::without_personal_data(a0) } };

// net119_protocol::without_ruby
const _: () = { fn f(a0: &'_ str) -> String { net119_protocol::without_ruby(a0) } };

// net119_registrants::Details
const _: () = { fn f(value: net119_registrants::Details) { match value { net119_registrants::Details { email: ref f0, personal_information: ref f1, emergency_contacts: ref f2, places: ref f3, language: ref f4, is_tester: ref f5 } => { let _: &Option<String> = &of(f0); let _: &Option<net119_protocol::PersonalInformation> = &of(f1); let _: &Option<Vec<net119_protocol::EmergencyContact>> = &of(f2); let _: &Option<Vec<net119_registrants::Place>> = &of(f3); let _: &Option<String> = &of(f4); let _: &Option<bool> = &of(f5); } } } };
const _: () = { fn f(a0: &'_ net119_registrants::Details) -> String { <net119_registrants::Details>::person_key(a0) } };
const _: () = { fn f(a0: &'_ net119_registrants::Fields, a1: net119_protocol::Time) -> Result<net119_registrants::Details, Vec<net119_registrants::Mistake>> { <net119_registrants::Details>::from_fields(a0, a1) } };
const _: () = { fn f(a0: &'_ net119_registrants::Details) -> net119_registrants::Fields { <net119_registrants::Details>::to_fields(a0) } };
const _: () = { fn f(value: net119_registrants::Details) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl Clone { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_registrants::Details) -> impl serde::de::Deserialize<'de> { value } };
const _: () = { fn f(value: net119_registrants::Details) -> impl std::fmt::Debug { value } };

// net119_registrants::Fields
const _: () = { fn f(value: net119_registrants::Fields) -> std::collections::BTreeMap<String, String> { value } };

// net119_registrants::MOST_CONTACTS
const _: () = { const C: usize = net119_registrants::MOST_CONTACTS; };

// net119_registrants::MOST_PLACES
const _: () = { const C: usize = net119_registrants::MOST_PLACES; };

// net119_registrants::Mistake
const _: () = { fn f(value: net119_registrants::Mistake) { match value { net119_registrants::Mistake { field: ref f0, english: ref f1, japanese: ref f2 } => { let _: &Option<String> = &of(f0); let _: &Option<String> = &of(f1); let _: &Option<String> = &of(f2); } } } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl Clone { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl Eq { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl std::error::Error { value } };
const _: () = { fn f(value: net119_registrants::Mistake) -> impl std::fmt::Display { value } };

// net119_registrants::Place
const _: () = { fn f(value: net119_registrants::Place) { match value { net119_registrants::Place { name: ref f0, latitude: ref f1, longitude: ref f2, memo: ref f3 } => { let _: &Option<String> = &of(f0); let _: &Option<f64> = &of(f1); let _: &Option<f64> = &of(f2); let _: &Option<String> = &of(f3); } } } };
const _: () = { fn f(value: net119_registrants::Place) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl Clone { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl PartialEq { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl serde::ser::Serialize { value } };
const _: () = { fn f<'de>(value: net119_registrants::Place) -> impl serde::de::Deserialize<'de> { value } };
const _: () = { fn f(value: net119_registrants::Place) -> impl std::fmt::Debug { value } };

// net119_registrants::Row
const _: () = { fn f(value: net119_registrants::Row) { match value { net119_registrants::Row { line: ref f0, centre: ref f1, uid: ref f2, details: ref f3 } => { let _: &Option<usize> = &of(f0); let _: &Option<Option<net119_protocol::CentreId>> = &of(f1); let _: &Option<Option<net119_protocol::UserId>> = &of(f2); let _: &Option<net119_registrants::Details> = &of(f3); } } } };
const _: () = { fn f(value: net119_registrants::Row) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::Row) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::Row) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::Row) -> impl Clone { value } };
const _: () = { fn f(value: net119_registrants::Row) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_registrants::Row) -> impl PartialEq { value } };

// net119_registrants::Table
const _: () = { fn f(value: net119_registrants::Table) { match value { net119_registrants::Table { rows: ref f0, fields: ref f1, warnings: ref f2 } => { let _: &Option<Vec<net119_registrants::Row>> = &of(f0); let _: &Option<std::collections::BTreeSet<String>> = &of(f1); let _: &Option<Vec<String>> = &of(f2); } } } };
const _: () = { fn f(value: net119_registrants::Table) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::Table) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::Table) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::Table) -> impl std::fmt::Debug { value } };

// net119_registrants::TableError
const _: () = { fn f(value: net119_registrants::TableError) { match value { net119_registrants::TableError { .. } => {  } } } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl Send { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl Sync { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl Unpin { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl std::error::Error { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl std::fmt::Display { value } };
const _: () = { fn f(value: net119_registrants::TableError) -> impl From<net119_tables::Error> { value } };

// net119_registrants::mail_address
const _: () = { fn f(a0: &'_ str) -> Result<String, net119_registrants::Mistake> { net119_registrants::mail_address(a0) } };

// net119_registrants::read_table
const _: () = { fn f(a0: impl AsRef<std::path::Path>, a1: net119_protocol::Time) -> Result<net119_registrants::Table, net119_registrants::TableError> { net119_registrants::read_table(a0, a1) } };

// net119_registrants::search_key
const _: () = { fn f(a0: &'_ str) -> String { net119_registrants::search_key(a0) } };

// net119_registrants::write_table
const _: () = { fn f(a0: impl AsRef<std::path::Path>, a1: &'_ [net119_registrants::Row], a2: &'_ [(&'_ str, Vec<String>)]) -> Result<(), net119_registrants::TableError> { net119_registrants::write_table(a0, a1, a2) } };

// net119_relay::start
const _: () = { async fn f(a0: &'_ std::path::Path) -> anyhow::Result<net119_server::Running> { net119_relay::start(a0).await } };

// net119_server::Running
const _: () = { fn f(value: net119_server::Running) { match value { net119_server::Running { .. } => {  } } } };
const _: () = { async fn f(a0: &'_ mut net119_server::Running) -> anyhow::Error { <net119_server::Running>::failure(a0).await } };
const _: () = { async fn f(a0: &'_ net119_server::Running) -> anyhow::Result<()> { <net119_server::Running>::reload(a0).await } };
const _: () = { async fn f(a0: net119_server::Running) -> anyhow::Result<()> { <net119_server::Running>::stop(a0).await } };
const _: () = { fn f(value: net119_server::Running) -> impl Send { value } };
const _: () = { fn f(value: net119_server::Running) -> impl Sync { value } };
const _: () = { fn f(value: net119_server::Running) -> impl Unpin { value } };
const _: () = { fn f(value: net119_server::Running) -> impl Default { value } };

// net119_tables::Archive
const _: () = { fn f<'a>(value: net119_tables::Archive<'a>) { match value { net119_tables::Archive { .. } => {  } } } };
const _: () = { fn f<'a>(a0: &'_ [u8]) -> bool { <net119_tables::Archive<'a>>::is_one(a0) } };
const _: () = { fn f<'a>(a0: &'a [u8], a1: u64) -> Result<net119_tables::Archive<'a>, String> { <net119_tables::Archive<'a>>::open(a0, a1) } };
const _: () = { fn f<'a>(a0: &'_ mut net119_tables::Archive<'a>) -> Result<Vec<String>, String> { <net119_tables::Archive<'a>>::names(a0) } };
const _: () = { fn f<'a>(a0: &'_ mut net119_tables::Archive<'a>, a1: usize) -> Result<Vec<u8>, String> { <net119_tables::Archive<'a>>::unpack(a0, a1) } };
const _: () = { fn f<'a>(value: net119_tables::Archive<'a>) -> impl Send { value } };
const _: () = { fn f<'a>(value: net119_tables::Archive<'a>) -> impl Sync { value } };
const _: () = { fn f<'a>(value: net119_tables::Archive<'a>) -> impl Unpin { value } };

// net119_tables::Error
const _: () = { fn f(value: net119_tables::Error) { match value { net119_tables::Error { .. } => {  } } } };
const _: () = { fn f(a0: impl std::fmt::Display, a1: impl std::fmt::Display) -> net119_tables::Error { <net119_tables::Error>::new(a0, a1) } };
const _: () = { fn f(a0: &'_ [net119_tables::Error]) -> Result<(), net119_tables::Error> { <net119_tables::Error>::if_any(a0) } };
const _: () = { fn f(value: net119_tables::Error) -> impl Send { value } };
const _: () = { fn f(value: net119_tables::Error) -> impl Sync { value } };
const _: () = { fn f(value: net119_tables::Error) -> impl Unpin { value } };
const _: () = { fn f(value: net119_tables::Error) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_tables::Error) -> impl std::error::Error { value } };
const _: () = { fn f(value: net119_tables::Error) -> impl std::fmt::Display { value } };

// net119_tables::NotText
const _: () = { fn f(value: net119_tables::NotText) { match value { net119_tables::NotText { .. } => {  } } } };
const _: () = { fn f(value: net119_tables::NotText) -> impl Send { value } };
const _: () = { fn f(value: net119_tables::NotText) -> impl Sync { value } };
const _: () = { fn f(value: net119_tables::NotText) -> impl Unpin { value } };
const _: () = { fn f(value: net119_tables::NotText) -> impl std::fmt::Debug { value } };
const _: () = { fn f(value: net119_tables::NotText) -> impl std::error::Error { value } };
const _: () = { fn f(value: net119_tables::NotText) -> impl std::fmt::Display { value } };

// net119_tables::Row
const _: () = { fn f(value: net119_tables::Row) { match value { net119_tables::Row { line: ref f0, cells: ref f1, fault: ref f2, .. } => { let _: &Option<usize> = &of(f0); let _: &Option<Vec<String>> = &of(f1); let _: &Option<Option<String>> = &of(f2); } } } };
const _: () = { fn f<'this>(a0: &'this net119_tables::Row, a1: usize) -> &'this str { <net119_tables::Row>::text(a0, a1) } };
const _: () = { fn f(value: net119_tables::Row) -> impl Send { value } };
const _: () = { fn f(value: net119_tables::Row) -> impl Sync { value } };
const _: () = { fn f(value: net119_tables::Row) -> impl Unpin { value } };
const _: () = { fn f(value: net119_tables::Row) -> impl std::fmt::Debug { value } };

// net119_tables::Sheet
const _: () = { fn f(value: net119_tables::Sheet) { match value { net119_tables::Sheet { place: ref f0, above: ref f1, header: ref f2, rows: ref f3 } => { let _: &Option<String> = &of(f0); let _: &Option<Option<net119_tables::Row>> = &of(f1); let _: &Option<net119_tables::Row> = &of(f2); let _: &Option<Vec<net119_tables::Row>> = &of(f3); } } } };
const _: () = { fn f(a0: &'_ net119_tables::Sheet, a1: &'_ net119_tables::Row) -> String { <net119_tables::Sheet>::place_of(a0, a1) } };
const _: () = { fn f(value: net119_tables::Sheet) -> impl Send { value } };
const _: () = { fn f(value: net119_tables::Sheet) -> impl Sync { value } };
const _: () = { fn f(value: net119_tables::Sheet) -> impl Unpin { value } };
const _: () = { fn f(value: net119_tables::Sheet) -> impl std::fmt::Debug { value } };

// net119_tables::Table
const _: () = { fn f(value: net119_tables::Table) { match value { net119_tables::Table { sheets: ref f0, warnings: ref f1 } => { let _: &Option<Vec<net119_tables::Sheet>> = &of(f0); let _: &Option<Vec<String>> = &of(f1); } } } };
const _: () = { fn f(a0: &'_ std::path::Path, a1: &'_ str, a2: impl Fn(&'_ [String]) -> bool) -> Result<net119_tables::Table, net119_tables::Error> { <net119_tables::Table>::read(a0, a1, a2) } };
const _: () = { fn f(value: net119_tables::Table) -> impl Send { value } };
const _: () = { fn f(value: net119_tables::Table) -> impl Sync { value } };
const _: () = { fn f(value: net119_tables::Table) -> impl Unpin { value } };
const _: () = { fn f(value: net119_tables::Table) -> impl std::fmt::Debug { value } };

// net119_tables::decode
const _: () = { fn f(a0: &'_ [u8]) -> Result<String, net119_tables::NotText> { net119_tables::decode(a0) } };

// net119_tables::heading_key
const _: () = { fn f(a0: &'_ str) -> String { net119_tables::heading_key(a0) } };

// net119_tables::plain
const _: () = { fn f(a0: &'_ str) -> String { net119_tables::plain(a0) } };

// net119_tables::read_bytes
const _: () = { fn f(a0: &'_ std::path::Path, a1: u64) -> Result<Vec<u8>, net119_tables::Error> { net119_tables::read_bytes(a0, a1) } };

// net119_tables::write
const _: () = { fn f(a0: &'_ std::path::Path, a1: &'_ [Vec<String>]) -> Result<(), net119_tables::Error> { net119_tables::write(a0, a1) } };
