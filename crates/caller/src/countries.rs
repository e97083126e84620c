//! Whether an IP address is abroad (§13.3). Only an address known to be so is refused.

use std::{
    net::{IpAddr, Ipv4Addr},
    ops::RangeInclusive,
    path::Path,
};

use anyhow::{Context, Result, anyhow, ensure};
use ipnet::IpNet;
use maxminddb::{PathElement::Key, Reader};
use rangemap::RangeInclusiveMap;

const MMDB_MARK: &[u8] = b"\xab\xcd\xefMaxMind.com";

/// Where an address is. Loopback and private addresses count as Japan's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Country {
    Japan,
    Abroad,
    Unknown,
}

enum Source {
    /// Whether each range is in Japan. IPv4 is mapped into IPv6.
    Ranges(RangeInclusiveMap<u128, bool>),
    Mmdb(Box<Reader<Vec<u8>>>),
}

/// The operator's files, the last one first, and then the registries' table that is built in.
#[derive(Default)]
pub(crate) struct Countries {
    sources: Vec<Source>,
}

impl Countries {
    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        let bytes = std::fs::read(path).with_context(|| format!("{} cannot be read", path.display()))?;
        self.add(bytes).with_context(|| path.display().to_string())
    }

    fn add(&mut self, bytes: Vec<u8>) -> Result<()> {
        let source = if memchr::memmem::rfind(&bytes, MMDB_MARK).is_some() {
            Source::Mmdb(Box::new(Reader::from_source(bytes)?))
        } else {
            // Only the ASCII in a row matters, so any legacy encoding of the rest will do.
            Source::Ranges(read_ranges(&encoding_rs::UTF_8.decode(&bytes).0)?)
        };
        self.sources.push(source);
        Ok(())
    }

    pub fn of(&self, address: IpAddr) -> Country {
        let address = address.to_canonical();
        if is_local(address) {
            return Country::Japan;
        }
        let listed = self.sources.iter().rev().find_map(|source| source.is_japan(address));
        match listed.or_else(|| is_japan(iptocc::country_code(address)?)) {
            Some(true) => Country::Japan,
            Some(false) => Country::Abroad,
            None => Country::Unknown,
        }
    }
}

impl Source {
    fn is_japan(&self, address: IpAddr) -> Option<bool> {
        match self {
            Self::Ranges(ranges) => ranges.get(&number(address)).copied(),
            Self::Mmdb(reader) => {
                let record = reader.lookup(address).ok()?;
                // MaxMind's and DB-IP's layout, and then the flat ones of other publishers.
                let paths =
                    [&[Key("country"), Key("iso_code")][..], &[Key("country_code")], &[Key("country")]];
                paths.into_iter().find_map(|path| is_japan(record.decode_path::<&str>(path).ok()??))
            }
        }
    }
}

fn is_local(address: IpAddr) -> bool {
    match address {
        // 100.64.0.0/10 is carriers' address sharing.
        IpAddr::V4(v4) => {
            v4.is_loopback() || v4.is_private() || v4.is_link_local() || v4.to_bits() >> 22 == 0x191
        }
        IpAddr::V6(v6) => v6.is_loopback() || v6.is_unique_local() || v6.is_unicast_link_local(),
    }
}

/// `None` for what is no country: ZZ is unassigned, and AP is all of Asia and the Pacific.
fn is_japan(code: &str) -> Option<bool> {
    let code = code.to_ascii_uppercase();
    let is_country = code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_uppercase());
    (is_country && code != "ZZ" && code != "AP").then_some(code == "JP")
}

fn number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits(),
    }
}

/// An address as text, or as the number that some publishers give.
fn bound(text: &str) -> Option<u128> {
    let as_v4 = || text.parse::<u32>().ok().map(|bits| Ipv4Addr::from_bits(bits).into());
    text.parse().ok().or_else(as_v4).map(number).or_else(|| text.parse().ok())
}

fn network(text: &str) -> Option<RangeInclusive<u128>> {
    let network = text.parse::<IpNet>().or_else(|_| text.parse::<IpAddr>().map(IpNet::from)).ok()?;
    Some(number(network.network())..=number(network.broadcast()))
}

enum Row<'a> {
    Range(RangeInclusive<u128>, &'a str),
    /// A comment, or a registry's line that is not about addresses.
    Other,
}

fn read_row(line: &str) -> Option<Row<'_>> {
    let cells: Vec<_> =
        line.split([',', ';', '|', '\t']).map(|cell| cell.trim().trim_matches('"').trim()).collect();
    let (range, country) = match cells[..] {
        [first, ..] if first.starts_with('#') || cells.iter().all(|cell| cell.is_empty()) => {
            return Some(Row::Other);
        }
        [_, "*", ..] | [_, _, "asn", ..] => return Some(Row::Other),
        [_, country, "ipv4", first, count, ..] => {
            (bound(first)?..=bound(first)? + u128::from(count.parse::<u32>().ok()?.checked_sub(1)?), country)
        }
        [_, country, "ipv6", first, prefix, ..] => (network(&format!("{first}/{prefix}"))?, country),
        [first, last, country, ..] if bound(first).and(bound(last)).is_some() => {
            (bound(first)?..=bound(last)?, country)
        }
        [cidr, country, ..] => (network(cidr)?, country),
        _ => return None,
    };
    let is_code = country.len() <= 2 && !country.bytes().any(|byte| byte.is_ascii_digit());
    (is_code && !range.is_empty()).then_some(Row::Range(range, country))
}

fn read_ranges(text: &str) -> Result<RangeInclusiveMap<u128, bool>> {
    let mut rows = Vec::new();
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n");
    for (index, line) in text.split(['\n', '\r']).enumerate() {
        let starts_with_address = || {
            line.split([',', ';', '\t', '/'])
                .next()
                .is_some_and(|cell| network(cell.trim_matches(['"', ' '])).is_some())
        };
        match read_row(line) {
            Some(Row::Range(range, country)) => {
                rows.extend(is_japan(country).map(|is_japan| (range, is_japan)))
            }
            Some(Row::Other) => {}
            // A title or a header.
            None if rows.is_empty() && !starts_with_address() => {}
            None => {
                return Err(anyhow!(
                    "line {} is not `first,last,country`, `CIDR,country` or a registry's line",
                    index + 1
                ));
            }
        }
    }
    ensure!(
        !rows.is_empty(),
        "holds no address range; it must be unpacked, and be mmdb, a registry's file, or rows of \
 `first,last,country` or `CIDR,country` in that order"
    );
    // The widest first, so that a narrower range inside it wins.
    rows.sort_by_key(|(range, _)| std::cmp::Reverse(range.end() - range.start()));
    Ok(rows.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn abroad(files: &[&[u8]], addresses: &str) -> Vec<bool> {
        let mut countries = Countries::default();
        files.iter().for_each(|file| countries.add(file.to_vec()).unwrap());
        addresses
            .split(' ')
            .map(|address| countries.of(address.parse().unwrap()) == Country::Abroad)
            .collect()
    }

    #[test]
    fn out_of_the_box_foreign_addresses_are_abroad_and_japanese_private_and_unknown_ones_are_not() {
        assert_eq!(abroad(&[], "8.8.8.8 ::ffff:8.8.8.8 2001:4860::1"), [true; 3]);
        assert_eq!(
            abroad(&[], "133.11.0.1 2001:200::1 127.0.0.1 10.0.0.1 100.127.0.1 fd00::1 240.0.0.1"),
            [false; 7]
        );
    }

    #[test]
    fn each_published_layout_can_bring_a_range_home() {
        for file in [
            "# note\n2|apnic|20260101|3|0|0|+1000\napnic|*|ipv4|*|1|summary\napnic|US|asn|1|1|0|assigned\n\
             apnic|JP|ipv4|8.8.8.0|12|20260101|allocated\napnic|JP|ipv6|2001:4860::|48|20260101|allocated\n",
            "\u{feff}first;last;country\r\n8.8.8.0;8.8.8.11;jp\r\n;;\r\n2001:4860::;2001:4860::ffff;JP\r\n",
            "\"134744064\",\"134744075\",\"JP\",\"Japan\"\n2001:4860::/48,JP\n",
            "8.8.8.8/30,JP,JP-13,Tokyo,\n8.0.0.0/8,US,,,\n2001:4860::/48,JP,JP-27,Osaka,\n",
        ] {
            let verdicts = abroad(&[file.as_bytes()], "8.8.8.11 8.8.8.12 2001:4860::1 2001:4860:1::");
            assert_eq!(verdicts, [false, true, false, true], "{file}");
        }
    }

    #[test]
    fn a_later_file_overrides_an_earlier_one() {
        assert_eq!(abroad(&[b"8.8.8.8,JP", b"8.0.0.0/8,US"], "8.8.8.8"), [true]);
    }

    #[test]
    fn an_mmdb_file_is_read() {
        let text = |text: &str| [&[0x40 + text.len() as u8], text.as_bytes()].concat();
        let pair = |key, value: &[u8]| [&text(key), value].concat();
        // One node: 0.0.0.0/1 leads to the only record, and the upper half to nothing.
        let tree = [0, 0, 17, 0, 0, 1];
        let record = [&[0xe1][..], &pair("country", &[0xe1]), &pair("iso_code", &text("JP"))].concat();
        let numbers = [
            ("binary_format_major_version", 2),
            ("binary_format_minor_version", 0),
            ("ip_version", 4),
            ("record_size", 24),
        ];
        let metadata = [
            vec![0xe9],
            numbers.iter().flat_map(|(key, number)| pair(key, &[0xa1, *number])).collect(),
            [pair("node_count", &[0xc1, 1]), pair("build_epoch", &[0x01, 2, 1]), pair("languages", &[0, 4])]
                .concat(),
            [pair("database_type", &text("Test")), pair("description", &[0xe0])].concat(),
        ];
        let file = [&tree[..], &[0; 16], &record, MMDB_MARK, &metadata.concat()].concat();
        assert_eq!(abroad(&[&file], "8.8.8.8 128.32.0.1"), [false, true]);
    }

    #[test]
    fn a_row_that_cannot_be_read_is_refused_with_its_line() {
        for (file, cause) in [
            ("1.0.0.0/8,JP\n2.0.0.0/33,JP", "line 2"),
            ("1.0.0.0/8,Japan", "line 1"),
            ("a,b\n", "no address"),
        ] {
            let error = Countries::default().add(file.into()).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
