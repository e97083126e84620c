//! Chains as a renewal can get them wrong, and certificates with only a common name.

use net119_protocol::Time;
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, GeneralSubtree, IsCa, KeyPair,
    NameConstraints, date_time_ymd,
};
use rustls::{client::danger::ServerCertVerifier, pki_types::UnixTime};

use super::*;

const HOST: &str = "west.example";
/// A day in 2030.
const NOW: Time = Time::from_millis(1_900_000_000_000);

type Issued = CertifiedIssuer<'static, KeyPair>;

fn issue(name: &str, issuer: Option<&Issued>, change: impl FnOnce(&mut CertificateParams)) -> Issued {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    if name == HOST {
        params.subject_alt_names = CertificateParams::new([HOST.into()]).unwrap().subject_alt_names;
    } else {
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    }
    change(&mut params);
    let key = KeyPair::generate().unwrap();
    match issuer {
        Some(issuer) => CertifiedIssuer::signed_by(params, key, issuer).unwrap(),
        None => CertifiedIssuer::self_signed(params, key).unwrap(),
    }
}

fn plain(name: &str, issuer: Option<&Issued>) -> Issued {
    issue(name, issuer, |_| {})
}

fn load(chain: &[&Issued], key: &Issued) -> Result<Certificate, TlsError> {
    let folder = tempfile::tempdir().unwrap();
    let chain_file = folder.path().join("chain.pem");
    let key_file = folder.path().join("key.pem");
    std::fs::write(&chain_file, chain.iter().map(|issued| issued.pem()).collect::<String>()).unwrap();
    std::fs::write(&key_file, key.key().serialize_pem()).unwrap();
    Certificate::load(&chain_file, &key_file, HOST)
}

fn trusting(authority: &Issued) -> Trust {
    let mut trust = Trust::default();
    trust.add(authority.der().clone()).unwrap();
    trust
}

#[test]
fn a_renewal_with_a_broken_chain_is_refused_with_its_cause_even_if_we_do_not_know_its_authority() {
    let root = plain("Root", None);
    let middle = plain("Middle", Some(&root));
    let leaf = plain(HOST, Some(&middle));
    let in_force = load(&[&leaf, &middle], &leaf).unwrap();
    let old = issue("Old", Some(&root), |params| params.not_after = date_time_ymd(2029, 1, 1));
    let under_old = plain(HOST, Some(&old));
    let early = issue("Early", Some(&root), |params| params.not_before = date_time_ymd(2031, 1, 1));
    let under_early = plain(HOST, Some(&early));
    let namesake = plain("Middle", Some(&root));
    let other_host = issue(HOST, Some(&middle), |params| {
        params.subject_alt_names = CertificateParams::new(["east.example".into()]).unwrap().subject_alt_names;
    });
    for trust in [trusting(&root), Trust::default()] {
        let renew = |chain: &[&Issued], key: &Issued| {
            let newer = load(chain, key).map_err(|cause| cause.to_string())?;
            newer.verify_as_renewal(&in_force, &[&trust], NOW).map_err(|cause| cause.to_string())
        };
        assert_eq!(renew(&[&leaf, &middle], &leaf), Ok(()));
        assert_eq!(renew(&[&leaf, &leaf, &middle, &root], &leaf), Ok(()));
        for (chain, key, cause) in [
            (&[&leaf][..], &leaf, "\"Middle\" is missing"),
            (&[&leaf, &root], &leaf, "\"Middle\" is missing"),
            (&[&middle, &leaf], &leaf, "wrong order"),
            (&[&leaf, &root, &middle], &leaf, "wrong order"),
            (&[&leaf, &namesake], &leaf, "not signed by"),
            (&[&under_old, &old], &under_old, "\"Old\" in its chain expired"),
            (&[&under_early, &early], &under_early, "\"Early\" in its chain is not valid until"),
            (&[&other_host, &middle], &other_host, "wrong name"),
            (&[&leaf, &middle], &middle, "not the certificate's key"),
        ] {
            let refusal = renew(chain, key).unwrap_err();
            assert!(refusal.contains(cause), "{refusal} lacks {cause}");
        }
    }
    let stranger = plain(HOST, Some(&plain("Stranger", None)));
    let newer = load(&[&stranger], &stranger).unwrap();
    assert!(newer.verify_as_renewal(&in_force, &[&trusting(&root)], NOW).is_err());
}

#[test]
fn a_chain_expires_with_the_first_of_its_certificates() {
    let middle = issue("Middle", None, |params| params.not_after = date_time_ymd(2031, 1, 1));
    let leaf = plain(HOST, Some(&middle));
    let certificate = load(&[&leaf, &middle], &leaf).unwrap();
    assert_eq!(certificate.expires.in_japan("%Y"), "2031");
    assert_eq!(certificate.expiring_intermediate.as_deref(), Some("Middle"));
}

#[test]
fn a_common_name_counts_only_where_allowed_and_with_chain_dates_name_and_constraints_verified() {
    let root = plain("Root", None);
    let bare = |issuer: &Issued| issue(HOST, Some(issuer), |params| params.subject_alt_names.clear());
    let fault = |chain: &[&Issued], host: &str, allowed: &str| {
        let verifier = Verifier::new(trusting(&root).accepting_common_names(vec![allowed.into()]));
        let chain: Vec<_> = chain.iter().map(|issued| issued.der().clone()).collect();
        let name = host.to_owned().try_into().unwrap();
        let verdict = verifier.verify_server_cert(&chain[0], &chain[1..], &name, &[], UnixTime::now());
        assert_eq!(verdict.is_ok(), verifier.fault().is_none());
        verifier.fault()
    };
    let constrained = |domain: &str| {
        issue("Middle", Some(&root), |params| {
            let permitted_subtrees = vec![GeneralSubtree::DnsName(domain.into())];
            params.name_constraints = Some(NameConstraints { permitted_subtrees, excluded_subtrees: vec![] });
        })
    };
    assert_eq!(fault(&[&bare(&root)], HOST, HOST), None);
    assert_eq!(fault(&[&bare(&root)], HOST, "east.example"), Some(CertificateFault::CommonNameOnly));
    let wrong_name = fault(&[&bare(&root)], "east.example", "east.example");
    assert!(matches!(wrong_name, Some(CertificateFault::WrongName { .. })));
    assert!(fault(&[&bare(&plain("Root", None))], HOST, HOST).is_some());
    let expired = issue(HOST, Some(&root), |params| {
        params.subject_alt_names.clear();
        params.not_after = date_time_ymd(2001, 1, 1);
    });
    assert!(matches!(fault(&[&expired], HOST, HOST), Some(CertificateFault::Expired(_))));
    for (domain, is_accepted) in [("example", true), (HOST, true), ("st.example", false)] {
        let middle = constrained(domain);
        assert_eq!(fault(&[&bare(&middle), &middle], HOST, HOST).is_none(), is_accepted, "{domain}");
    }
}
