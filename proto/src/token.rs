//! The shared secret that lets a caller in.

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::{Request, Status};

const HEADER: &str = "authorization";

/// A token, or none. It has no `Debug`, so that it cannot reach a log.
#[derive(Clone, Default)]
pub struct Token(Option<AsciiMetadataValue>);

impl Token {
    pub fn new(secret: &str) -> Result<Self, &'static str> {
        let printable = !secret.is_empty() && secret.bytes().all(|byte| byte.is_ascii_graphic());
        let mut value: AsciiMetadataValue = (format!("Bearer {secret}").parse().ok().filter(|_| printable))
            .ok_or("a token is one word of printable ASCII characters")?;
        value.set_sensitive(true);
        Ok(Self(Some(value)))
    }

    pub fn is_set(&self) -> bool {
        self.0.is_some()
    }

    /// The server's side: lets the request through if it carries this token.
    pub fn admit(&self, request: Request<()>) -> Result<Request<()>, Status> {
        // Hashes compare in constant time.
        let hash = |value: &AsciiMetadataValue| blake3::hash(value.as_bytes());
        match &self.0 {
            Some(own) if request.metadata().get(HEADER).map(hash) != Some(hash(own)) => {
                Err(Status::unauthenticated("the token is missing or wrong; give --token-file or set UMLAUF_TOKEN"))
            }
            _ => Ok(request),
        }
    }
}

/// The caller's side: adds the token to each request.
impl Interceptor for Token {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert(HEADER, value.clone());
        }
        Ok(request)
    }
}
