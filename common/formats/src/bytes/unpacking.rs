//! Limits on what a packed file may unpack to, and unpacking on another thread.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, sync_channel};

use flate2::read::MultiGzDecoder;
use umlauf_engine::Allowance;

use super::guard::guarded;
use super::kind::Kind;

/// Beyond this size, text must not have shrunk by more than this factor. Real tables shrink by 30 at most.
const HARMLESS: u64 = 64 << 20;
const MAX_RATIO: u64 = 250;

/// Why `packed` bytes may not become `unpacked` ones, if so.
pub(crate) fn objection(packed: u64, unpacked: u64, allowance: Allowance) -> Option<String> {
    let size = |bytes| bytesize::ByteSize(bytes).display().si();
    if unpacked > allowance.unpacked_bytes {
        return Some(format!("it unpacks to more than the limit of {}", size(allowance.unpacked_bytes)));
    }
    let is_bomb = unpacked > HARMLESS && unpacked / MAX_RATIO > packed;
    is_bomb.then(|| {
        format!("it unpacks to over {MAX_RATIO} times its size, which no real table does; unpack it first if it is one")
    })
}

pub struct Gunzip<R> {
    decoder: MultiGzDecoder<io::Take<R>>,
    unpacked: u64,
    allowance: Allowance,
    /// An array can be nearly all zeros, and its header bounds it.
    is_array: bool,
}

impl<R: Read> Gunzip<R> {
    pub fn new(packed: R, allowance: Allowance) -> Self {
        Self { decoder: MultiGzDecoder::new(packed.take(u64::MAX)), unpacked: 0, allowance, is_array: false }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.is_array |= self.unpacked == 0 && Kind::of(&buffer[..count.min(8)]) == Kind::Array;
        self.unpacked += count as u64;
        let packed = if self.is_array { u64::MAX } else { u64::MAX - self.decoder.get_ref().limit() };
        objection(packed, self.unpacked, self.allowance).map_or(Ok(count), |cause| Err(io::Error::other(cause)))
    }
}

/// Reads the pieces that another thread makes meanwhile.
pub struct Piped {
    pieces: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl Piped {
    /// `make` gets a function that takes each piece, and fails once nobody reads on.
    pub fn start(make: impl FnOnce(&dyn Fn(Vec<u8>) -> io::Result<()>) -> io::Result<()> + Send + 'static) -> Self {
        let (sender, pieces) = sync_channel(8);
        std::thread::spawn(move || {
            let send = |piece| sender.send(Ok(piece)).map_err(|_| io::ErrorKind::BrokenPipe.into());
            // A panic must not look like the end of the file.
            if let Err(error) = guarded(|| make(&send)).unwrap_or_else(|cause| Err(io::Error::other(cause))) {
                let _ = sender.send(Err(error));
            }
        });
        Self { pieces, current: Cursor::default() }
    }
}

impl Read for Piped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(piece) = self.pieces.recv() else { return Ok(0) };
            self.current = Cursor::new(piece?);
        }
        self.current.read(buffer)
    }
}
