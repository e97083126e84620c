//! Either end of a STOMP connection with none of the profile's rules, for the probe and the benchmark.

use std::io;

use bytes::BytesMut;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::frame::{Decoder, Frame, encode};

pub struct RawStomp<S> {
    pub stream: S,
    decoder: Decoder,
    input: BytesMut,
    output: BytesMut,
}

impl<S> RawStomp<S> {
    pub fn new(stream: S) -> Self {
        Self { stream, decoder: Decoder::default(), input: BytesMut::new(), output: BytesMut::new() }
    }

    pub fn put(&mut self, command: &str, headers: &[(&str, &str)], body: &str) {
        encode(command, headers, body, &mut self.output);
    }

    /// If `frame` asks for one.
    pub fn put_receipt_for(&mut self, frame: &Frame) {
        if let Some(receipt) = frame.header("receipt") {
            self.put("RECEIPT", &[("receipt-id", receipt)], "");
        }
    }

    /// The next frame among the bytes that have been read.
    pub fn buffered(&mut self) -> io::Result<Option<Frame>> {
        self.decoder.decode(&mut self.input).map_err(io::Error::other)
    }
}

impl<S: AsyncWrite + Unpin> RawStomp<S> {
    pub async fn flush(&mut self) -> io::Result<()> {
        self.stream.write_all_buf(&mut self.output).await?;
        self.stream.flush().await
    }
}

impl<S: AsyncRead + Unpin> RawStomp<S> {
    /// Safe to cancel.
    pub async fn receive(&mut self) -> io::Result<Frame> {
        loop {
            if let Some(frame) = self.buffered()? {
                return Ok(frame);
            }
            self.input.reserve(16 * 1024);
            if self.stream.read_buf(&mut self.input).await? == 0 {
                return Err(io::Error::other("it closed the connection"));
            }
        }
    }
}
