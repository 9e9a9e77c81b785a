//! A link between two of a test's processes that can fall silent.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::support::eventually;

pub struct Proxy {
    pub option: String,
    link: Arc<Link>,
}

#[derive(Default)]
struct Link {
    carried: AtomicUsize,
    /// Once so many bytes have crossed, the link is cut.
    most: AtomicUsize,
}

impl Proxy {
    pub fn to(target: String) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self { option: format!("--coordinator {}", listener.local_addr().unwrap()), link: Arc::default() };
        let link = proxy.link.clone();
        proxy.heal();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(&target) else { continue };
                for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                    let link = link.clone();
                    std::thread::spawn(move || link.carry(from, to));
                }
            }
        });
        proxy
    }

    pub fn carried(&self) -> usize {
        self.link.carried.load(SeqCst)
    }

    pub fn cut_after(&self, bytes: usize) {
        self.link.most.store(self.carried() + bytes, SeqCst);
    }

    pub fn wait_until_cut(&self) {
        eventually(|| self.link.is_cut().then_some(()));
    }

    pub fn heal(&self) {
        self.link.most.store(usize::MAX, SeqCst);
    }
}

impl Link {
    fn is_cut(&self) -> bool {
        self.carried.load(SeqCst) >= self.most.load(SeqCst)
    }

    /// What comes during a cut, even the end of the stream, is held until it heals.
    fn carry(&self, mut from: TcpStream, mut to: TcpStream) {
        let mut buffer = vec![0; 1 << 16];
        to.set_nodelay(true).unwrap();
        loop {
            let count = from.read(&mut buffer).unwrap_or(0);
            // A hundred bytes at a time before a cut, so that no whole message slips past it.
            let will_be_cut = self.most.load(SeqCst) != usize::MAX;
            let mut pieces = buffer[..count].chunks(if will_be_cut { 100 } else { buffer.len() });
            let is_sent = pieces.all(|piece| {
                self.wait_while_cut();
                self.carried.fetch_add(piece.len(), SeqCst);
                to.write_all(piece).is_ok()
            });
            if count == 0 || !is_sent {
                self.wait_while_cut();
                let _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
                return;
            }
        }
    }

    fn wait_while_cut(&self) {
        while self.is_cut() {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }
}
