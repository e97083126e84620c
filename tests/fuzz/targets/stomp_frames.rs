//! Frames read the same however the bytes are split.
#![no_main]

#[allow(dead_code)]
#[path = "../../../crates/transport/src/frame.rs"]
mod frame;

/// The real limit is beyond the fuzzer's inputs.
const LARGEST_FRAME: usize = 17 * 1024;

fn frames(bytes: &[u8], piece: usize) -> Result<Vec<frame::Frame>, frame::FrameError> {
    let (mut decoder, mut buffer, mut frames) =
        (frame::Decoder::default(), bytes::BytesMut::new(), Vec::new());
    for piece in bytes.chunks(piece) {
        buffer.extend_from_slice(piece);
        while let Some(frame) = decoder.decode(&mut buffer)? {
            frames.push(frame);
        }
    }
    Ok(frames)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    assert_eq!(frames(bytes, 1 + bytes.len() % 7), frames(bytes, usize::MAX));
});
