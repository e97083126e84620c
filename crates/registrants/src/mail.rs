//! Mail addresses (§10.2).

use crate::{
    mistake::{Checked, Mistake, Problem, refuse},
    text,
};

/// An address as it is stored: half-width, with its domain in lower case. A mistake is in the field `email`.
pub fn mail_address(typed: &str) -> Result<String, Mistake> {
    text::legible(typed).and_then(required).map_err(|problem| problem.in_field("email"))
}

pub(crate) fn optional(typed: &str) -> Checked<String> {
    if text::says_none(typed) { Ok(String::new()) } else { required(typed) }
}

/// RFC 5321, without quoted strings and address literals, which no carrier issues.
pub(crate) fn required(typed: &str) -> Checked<String> {
    let folded = text::tidy(typed).replace(|c| text::is_hyphen(c) || c == 'ー', "-");
    // A mail program copies an address as `Name <address>`, and a link as `mailto:address`.
    let bracketed = folded.strip_suffix('>').and_then(|rest| Some(rest.split_once('<')?.1));
    let address = bracketed.unwrap_or(&folded).trim_start_matches("mailto:");
    if address.is_empty() {
        return Err(Problem::missing());
    }
    if folded.matches('@').count() > 1 {
        return refuse("Give one address only.", "メールアドレスは1つだけ入力してください。");
    }
    let (mailbox, domain) = address.split_once('@').unwrap_or_default();
    if address.len() > 254 || mailbox.len() > 64 {
        return refuse(
            "This address is too long. Use another one.",
            "長すぎます。別のアドレスにしてください。",
        );
    }
    let is_mailbox = mailbox.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"(),:;<>[\\]".contains(&byte));
    if mailbox.is_empty() || !is_mailbox || !is_domain(domain) {
        return refuse(
            "This is not a mail address. Write it like name@example.jp, without spaces.",
            "メールアドレスの形がちがいます。name@example.jp のように入力してください。",
        );
    }
    if mailbox.starts_with('.') || mailbox.ends_with('.') || mailbox.contains("..") {
        return refuse(
            "Mail cannot reach an address with two dots in a row, or a dot at the start or before the @ \
             (RFC 5321). Change the address in the carrier's mail settings, or use another one.",
            "「..」や「.@」があるアドレスと、「.」で始まるアドレスは使えません。\
             携帯電話会社の設定でアドレスを変えるか、別のアドレスにしてください。",
        );
    }
    Ok(format!("{mailbox}@{}", domain.to_ascii_lowercase()))
}

fn is_domain(domain: &str) -> bool {
    let is_label = |label: &str| {
        let has_ends = !label.is_empty() && !label.starts_with('-') && !label.ends_with('-');
        has_ends && label.len() < 64 && label.chars().all(|c| c == '-' || c.is_ascii_alphanumeric())
    };
    domain.contains('.') && domain.split('.').all(is_label)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_problem;

    #[test]
    fn address_is_read_however_it_was_typed_or_pasted() {
        for typed in ["　Ａーｂ＠ＥＸＡＭＰＬＥ．ｊｐ ", "mailto:A-b@example.jp", "見本 <A-b@example.jp>"]
        {
            assert_eq!(mail_address(typed).unwrap(), "A-b@example.jp");
        }
    }

    #[test]
    fn old_carrier_address_is_refused_with_the_way_to_mend_it() {
        for typed in ["a..b@example.jp", "a.@example.jp", ".a@example.jp"] {
            assert_problem(required(typed), "carrier's mail settings");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for typed in ["a", "@example.jp", "a@example", "a b@example.jp", "a@example,jp", "あ@example.jp"] {
            assert_problem(required(typed), "not a mail address");
        }
        assert_problem(required("a@example.jp, b <b@example.jp>"), "one address");
        assert_problem(required(&format!("{}@example.jp", "a".repeat(65))), "too long");
        assert_eq!(mail_address("a@example.jp\r\nBcc: b").unwrap_err().field, "email");
    }
}
