//! Parts of header values. Handsets leave out brackets, schemes and a tag's value, and an emergency call must
//! not fail for that.

/// The positions of `wanted` outside quotes and angle brackets.
fn outside(value: &str, wanted: char) -> impl Iterator<Item = usize> {
    let (mut is_quoted, mut is_escaped, mut is_bracketed) = (false, false, false);
    value.char_indices().filter_map(move |(at, letter)| {
        let is_found = letter == wanted && !is_quoted && !is_bracketed;
        match letter {
            _ if is_escaped => is_escaped = false,
            '\\' if is_quoted => is_escaped = true,
            '"' if !is_bracketed => is_quoted = !is_quoted,
            '<' | '>' if !is_quoted => is_bracketed = letter == '<',
            _ => {}
        }
        is_found.then_some(at)
    })
}

pub fn split(value: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut start = 0;
    outside(value, separator)
        .chain([value.len()])
        .map(move |end| value[std::mem::replace(&mut start, end + 1)..end].trim())
}

/// The value before its parameters.
pub fn bare(value: &str) -> &str {
    split(value, ';').next().unwrap_or_default()
}

/// Empty for a parameter that has no value.
pub fn parameter<'a>(value: &'a str, wanted: &str) -> Option<&'a str> {
    split(value, ';').skip(1).find_map(|parameter| {
        let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        name.trim().eq_ignore_ascii_case(wanted).then(|| value.trim().trim_matches('"'))
    })
}

pub fn uri(value: &str) -> &str {
    match outside(value, '<').next() {
        Some(at) => value[at + 1..].split('>').next().unwrap_or_default().trim(),
        None => bare(value).rsplit([' ', '"']).next().unwrap_or_default(),
    }
}

pub fn user(uri: &str) -> Option<&str> {
    let is_tel = uri.get(..4).is_some_and(|scheme| scheme.eq_ignore_ascii_case("tel:"));
    let user = if is_tel { uri } else { uri.split_once('@')?.0 };
    user.split(';').next()?.rsplit(':').next()
}

/// The host of a URI, if it is a plain name.
pub fn domain(uri: &str) -> Option<&str> {
    uri.split_once('@')?.1.split([';', ':', '!']).next().filter(|name| is_domain(name))
}

pub fn is_domain(name: &str) -> bool {
    (1..=253).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.".contains(&byte))
}

pub fn is_digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> bool {
    lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `+81…`, from a global number or a Japanese one.
pub fn global_number(text: &str) -> Option<String> {
    let narrow = |letter: char| match letter {
        '！'..='～' => char::from_u32(u32::from(letter) - 0xfee0).unwrap_or(letter),
        _ => letter,
    };
    let text: String = text.chars().map(narrow).collect();
    let text = text.replace(['-', '.', '(', ')', ' '], "").replace("%2B", "+").replace("%2b", "+");
    match text.split_at_checked(1)? {
        ("+", digits) if is_digits(digits, 6..=15) => Some(text),
        ("0", digits) if is_digits(digits, 9..=10) => Some(format!("+81{digits}")),
        _ => None,
    }
}

/// A global number as it is dialled in Japan.
pub fn as_dialled(number: &str) -> String {
    number.replace("+81", "0").replace('+', "010")
}

pub fn number_in(value: &str) -> Option<String> {
    global_number(user(uri(value))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_read_with_or_without_their_brackets() {
        let value = r#""A; \"b\", <c>" <sip:+81-6-0000-0001;cpc=ordinary@a.example;user=phone>;Tag=7, <tel:0600000002>"#;
        let entries: Vec<_> = split(value, ',').collect();
        assert_eq!(
            entries.iter().map(|entry| number_in(entry).unwrap()).collect::<Vec<_>>(),
            ["+81600000001", "+81600000002"]
        );
        assert_eq!((parameter(entries[0], "tag"), parameter(entries[0], "user")), (Some("7"), None));
        assert_eq!(domain(uri(entries[0])), Some("a.example"));
        assert_eq!(uri(r#""Nobody" sip:nobody@a.invalid;tag"#), "sip:nobody@a.invalid");
        assert_eq!(user(uri("440000000000001@[2001:db8::1]:5060;audio")), Some("440000000000001"));
        assert_eq!(user(uri("sip:[2001:db8::1]:5060;lr")), None);
    }
}
