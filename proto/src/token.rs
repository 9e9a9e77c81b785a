//! The shared secret that lets a caller in.

use base64::prelude::{BASE64_STANDARD, Engine};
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

    /// `header` is the value of the request's `authorization`.
    fn is_in(&self, header: Option<&[u8]>) -> bool {
        // Hashes compare in constant time.
        self.0.as_ref().is_none_or(|own| header.map(blake3::hash) == Some(blake3::hash(own.as_bytes())))
    }

    /// The server's side: lets the request through if it carries this token.
    pub fn admit(&self, request: Request<()>) -> Result<Request<()>, Status> {
        if self.is_in(request.metadata().get(HEADER).map(AsciiMetadataValue::as_bytes)) {
            return Ok(request);
        }
        Err(Status::unauthenticated("the token is missing or wrong; give --token-file or set UMLAUF_TOKEN"))
    }

    /// The same for a browser, which may give the token as the password for any user.
    pub fn admits_browser(&self, header: Option<&[u8]>) -> bool {
        let login = header.and_then(|header| BASE64_STANDARD.decode(header.strip_prefix(b"Basic ")?).ok());
        let password = login.as_ref().and_then(|login| login.splitn(2, |&byte| byte == b':').nth(1));
        self.is_in(password.map(|password| [b"Bearer ", password].concat()).as_deref().or(header))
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
