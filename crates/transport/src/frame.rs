//! The server's half of the STOMP 1.2 codec. Each byte is looked at once, however slowly it comes.

use bytes::{Buf, BufMut, Bytes, BytesMut};

use crate::LARGEST_FRAME;

const LARGEST_HEAD: usize = 16 * 1024;
const MOST_HEADERS: usize = 64;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub command: String,
    pub headers: Vec<(String, String)>,
    pub body: Bytes,
}

impl Frame {
    /// The first header of this name, which is the one that counts.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

/// Bytes that are not a frame. Only [`Decoder::skip_frame`] leads past them.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FrameError {
    #[error("the frame is too large: the limit is {} KiB", LARGEST_FRAME / 1024)]
    TooLarge,
    #[error("the headers are too large: the limit is {MOST_HEADERS} headers and {} KiB", LARGEST_HEAD / 1024)]
    HeadTooLarge,
    #[error("a header is not UTF-8 text of the form name:value with STOMP 1.2 escapes")]
    BadHeader,
    #[error("content-length is not the length of the body in bytes")]
    BadLength,
}

#[derive(Default)]
pub(crate) struct Decoder {
    /// What has been read of the next frame.
    frame: Frame,
    head_length: usize,
    is_in_body: bool,
    /// How much of the buffer is known not to hold the byte that is looked for.
    searched: usize,
    /// Set while a frame is being discarded: this many bytes go, and then all up to the next NUL.
    to_skip: Option<usize>,
    /// Whether a wrong content-length and stray bytes between frames are overlooked.
    is_tolerant: bool,
}

impl Decoder {
    /// A decoder for bodies that are JSON, which has no NUL. It can therefore find a body's end even if
    /// content-length is wrong, as it is from libraries that count characters instead of bytes.
    pub fn tolerant() -> Self {
        Self { is_tolerant: true, ..Self::default() }
    }

    /// Discards the frame that could not be read, so that decoding can go on with the next one.
    pub fn skip_frame(&mut self) {
        let length = self.stated_length().ok().flatten().filter(|_| self.is_in_body);
        self.take_frame();
        self.to_skip = Some(length.unwrap_or(0));
    }

    fn take_frame(&mut self) -> Frame {
        let fresh = Self { is_tolerant: self.is_tolerant, ..Self::default() };
        std::mem::replace(self, fresh).frame
    }

    /// Discards what is left of a skipped frame, and says whether its end has come.
    fn finish_skipping(&mut self, input: &mut BytesMut) -> bool {
        let Some(to_skip) = self.to_skip else { return true };
        let skipped = to_skip.min(input.len());
        input.advance(skipped);
        let end = memchr::memchr(0, input);
        input.advance(end.map_or(input.len(), |end| end + 1));
        self.to_skip = end.is_none().then_some(to_skip - skipped);
        end.is_some()
    }

    fn stated_length(&self) -> Result<Option<usize>, FrameError> {
        match self.frame.header("content-length").map(|length| length.trim().parse()) {
            Some(Ok(length)) => Ok(Some(length)),
            Some(Err(_)) if !self.is_tolerant => Err(FrameError::BadLength),
            _ => Ok(None),
        }
    }

    /// The length of the body, if enough of it has come to tell.
    fn body_length(&mut self, input: &[u8]) -> Result<Option<usize>, FrameError> {
        let Some(stated) = self.stated_length()? else { return Ok(self.find(0, input)) };
        if !self.is_tolerant {
            return Ok(Some(stated));
        }
        while let Some(nul) = self.find(0, input) {
            if nul >= stated || input[..nul].ends_with(b"}]") {
                return Ok(Some(nul));
            }
            // A NUL within the stated length, as in UTF-16.
            self.searched = nul + 1;
        }
        Ok((stated > LARGEST_FRAME).then_some(stated))
    }

    /// The receipt that the frame being read asks for, so that an ERROR can name it.
    pub fn receipt(&self) -> Option<&str> {
        self.frame.header("receipt")
    }

    pub fn has_begun(&self) -> bool {
        self.head_length > 0 || self.to_skip.is_some()
    }

    pub fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        if !self.finish_skipping(input) {
            return Ok(None);
        }
        while !self.is_in_body {
            let end = self.find(b'\n', input);
            if self.head_length + end.map_or(input.len(), |end| end + 1) > LARGEST_HEAD {
                return Err(FrameError::HeadTooLarge);
            }
            let Some(end) = end else { return Ok(None) };
            self.read_line(&input[..end])?;
            input.advance(end + 1);
        }
        let room = LARGEST_FRAME - self.head_length - 1;
        let length = self.body_length(input)?;
        if length.unwrap_or(input.len()) > room {
            return Err(FrameError::TooLarge);
        }
        let Some(length) = length.filter(|length| *length < input.len()) else { return Ok(None) };
        if input[length] != 0 {
            return Err(FrameError::BadLength);
        }
        self.frame.body = input.split_to(length).freeze();
        input.advance(1);
        Ok(Some(self.take_frame()))
    }

    fn find(&mut self, byte: u8, input: &[u8]) -> Option<usize> {
        let found = memchr::memchr(byte, &input[self.searched..]).map(|offset| self.searched + offset);
        self.searched = if found.is_some() { 0 } else { input.len() };
        found
    }

    fn read_line(&mut self, raw: &[u8]) -> Result<(), FrameError> {
        let line =
            str::from_utf8(raw.strip_suffix(b"\r").unwrap_or(raw)).map_err(|_| FrameError::BadHeader)?;
        let is_command = self.frame.command.is_empty();
        let line = if is_command && self.is_tolerant { line.trim_matches(['\0', ' ']) } else { line };
        match (is_command, line.is_empty()) {
            // A heart-beat.
            (true, true) => return Ok(()),
            (true, false) => line.clone_into(&mut self.frame.command),
            (false, true) => self.is_in_body = true,
            (false, false) if self.frame.headers.len() == MOST_HEADERS => {
                return Err(FrameError::HeadTooLarge);
            }
            (false, false) => {
                let (name, value) = line.split_once(':').ok_or(FrameError::BadHeader)?;
                let is_literal = matches!(self.frame.command.as_str(), "CONNECT" | "STOMP");
                let read = |text: &str| if is_literal { Ok(text.to_owned()) } else { unescape(text) };
                self.frame.headers.push((read(name)?, read(value)?));
            }
        }
        self.head_length += raw.len() + 1;
        Ok(())
    }
}

const ESCAPES: [(char, char); 4] = [('\\', '\\'), ('\n', 'n'), ('\r', 'r'), (':', 'c')];

fn unescape(text: &str) -> Result<String, FrameError> {
    if !text.contains('\\') {
        return Ok(text.into());
    }
    let mut characters = text.chars();
    let mut plain = String::with_capacity(text.len());
    while let Some(character) = characters.next() {
        plain.push(if character == '\\' {
            let code = characters.next();
            ESCAPES.iter().find(|escape| Some(escape.1) == code).ok_or(FrameError::BadHeader)?.0
        } else {
            character
        });
    }
    Ok(plain)
}

/// Appends a frame to `output`.
pub(crate) fn encode(command: &str, headers: &[(&str, &str)], body: &str, output: &mut BytesMut) {
    let mut head = format!("{command}\n");
    for (name, value) in headers {
        head.extend([name, ":"]);
        for character in value.chars().filter(|character| *character != '\0') {
            match ESCAPES.iter().find(|escape| escape.0 == character && command != "CONNECTED") {
                Some(escape) => head.extend(['\\', escape.1]),
                None => head.push(character),
            }
        }
        head.push('\n');
    }
    if !body.is_empty() {
        head += &format!("content-length:{}\n", body.len());
    }
    for part in [&head, "\n", body, "\0"] {
        output.put_slice(part.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn decode_in_pieces(bytes: &[u8], piece: usize) -> Result<Vec<Frame>, FrameError> {
        let (mut decoder, mut buffer, mut frames) = (Decoder::default(), BytesMut::new(), Vec::new());
        for piece in bytes.chunks(piece) {
            buffer.extend_from_slice(piece);
            while let Some(frame) = decoder.decode(&mut buffer)? {
                frames.push(frame);
            }
        }
        Ok(frames)
    }

    #[test]
    fn frames_are_read_with_crlf_heart_beats_and_either_way_of_ending_a_body() {
        let bytes = b"\n\r\nSEND\r\na:1\r\na:2\r\n\r\none\0\nSEND\ncontent-length:3\n\nt\0o\0";
        let frames = decode_in_pieces(bytes, 1).unwrap();
        assert_eq!(frames.iter().map(|frame| &frame.body[..]).collect::<Vec<_>>(), [b"one", b"t\0o"]);
        assert_eq!(frames[0].header("a"), Some("1"));
    }

    #[test]
    fn the_limit_is_exact_and_is_enforced_before_the_frame_is_whole() {
        let frame = |size: usize| [b"SEND\n\n".as_slice(), &vec![b'x'; size - 7], b"\0"].concat();
        assert_eq!(decode_in_pieces(&frame(LARGEST_FRAME), 4096).unwrap().len(), 1);
        assert_eq!(decode_in_pieces(&frame(LARGEST_FRAME + 1), 4096), Err(FrameError::TooLarge));
        assert_eq!(decode_in_pieces(b"SEND\ncontent-length:999999\n\n", 99), Err(FrameError::TooLarge));
        assert_eq!(decode_in_pieces(&[b'x'; LARGEST_HEAD + 1], 99), Err(FrameError::HeadTooLarge));
    }

    #[test]
    fn a_length_counted_in_characters_is_named_as_the_fault() {
        let frame = "SEND\ncontent-length:2\n\n救急\0";
        assert_eq!(decode_in_pieces(frame.as_bytes(), 99), Err(FrameError::BadLength));
    }

    /// The bodies that a tolerant decoder finds, with `!` for each frame that it had to skip.
    fn tolerated(bytes: &[u8], piece: usize) -> Vec<String> {
        let mut decoder = Decoder::tolerant();
        let mut buffer = BytesMut::new();
        let mut bodies = Vec::new();
        for piece in bytes.chunks(piece) {
            buffer.extend_from_slice(piece);
            while let Some(outcome) = decoder.decode(&mut buffer).transpose() {
                match outcome {
                    Ok(frame) => bodies.push(String::from_utf8_lossy(&frame.body).into_owned()),
                    Err(_) => {
                        decoder.skip_frame();
                        bodies.push("!".into());
                    }
                }
            }
        }
        bodies
    }

    #[test]
    fn no_bad_frame_hides_the_next_one_from_a_tolerant_decoder() {
        let large = "x".repeat(LARGEST_FRAME + 1);
        for (first, body) in [
            ("SEND\ncontent-length:2\n\n救急\0".to_owned(), "救急"),
            ("SEND\ncontent-length:99\n\n[{}]\0".to_owned(), "[{}]"),
            ("SEND\ncontent-length:many\n\n[]\0".to_owned(), "[]"),
            ("SEND\ncontent-length:4\n\n[\0]\0\0".to_owned(), "[\0]\0"),
            ("SEND\n\n[]\0\0\n".to_owned(), "[]"),
            ("SEND\na:\\t\n\n[]\0".to_owned(), "!"),
            (format!("SEND\n\n{large}\0"), "!"),
            (format!("SEND\ncontent-length:{}\n\n\0{large}\0", large.len() + 1), "!"),
            (format!("SEND\na:{large}\n\n\0"), "!"),
        ] {
            for piece in [7, usize::MAX] {
                assert_eq!(tolerated(format!("{first}SEND\n\nnext\0").as_bytes(), piece), [body, "next"]);
            }
        }
    }

    proptest! {
        #[test]
        fn what_is_written_is_read_back(value in r"[a:\\\r\n救]{0,9}", body in ".{0,9}", piece in 1..9_usize) {
            let mut bytes = BytesMut::new();
            encode("SEND", &[("name", &value)], &body, &mut bytes);
            let frames = decode_in_pieces(&bytes, piece).unwrap();
            prop_assert_eq!((frames[0].header("name"), &frames[0].body[..]), (Some(&*value), body.as_bytes()));
        }

        #[test]
        fn any_bytes_read_the_same_however_they_are_split(
            text in r"(SEND|\n|\n\n|\r|:|\\|\x00|content-length:|[0-9]|救){0,30}",
            piece in 1..9_usize,
        ) {
            prop_assert_eq!(decode_in_pieces(text.as_bytes(), piece), decode_in_pieces(text.as_bytes(), 999));
        }
    }
}
