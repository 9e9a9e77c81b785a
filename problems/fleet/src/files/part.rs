//! What follows a file's name: `#NAME` for matrices in an OMX file, and `@6:00-9:00` for a time range.

use std::ops::Range;

use umlauf_formats::{Error, Inputs, Kind, Source, clock};

pub(super) struct Part<'a> {
    pub matrices: Option<&'a str>,
    /// In seconds.
    pub times: Option<Range<f64>>,
}

impl<'a> Part<'a> {
    pub fn open(name: &'a str, inputs: &Inputs) -> Result<(Self, Source), Error> {
        let (file, rest) = inputs.split(name);
        let range = |text: &str| {
            let (from, to) = text.split_once('-')?;
            let (from, to) = (clock::parse(from.as_bytes())?, clock::parse(to.as_bytes())?);
            (from != to).then_some(from as f64..to as f64)
        };
        let timed = rest.rsplit_once('@').and_then(|(rest, times)| Some((rest, Some(range(times)?))));
        let (rest, times) = timed.unwrap_or((rest, None));
        let source = inputs.open(file)?;
        match rest.strip_prefix('#') {
            None if !rest.is_empty() => Err(Error::in_file(name, "after @ comes a time range, such as 6:00-9:30")),
            Some(_) if source.kind() != Kind::Omx => {
                Err(Error::in_file(name, "only an OMX file has matrices to name with #"))
            }
            matrices => Ok((Self { matrices, times }, source)),
        }
    }
}
