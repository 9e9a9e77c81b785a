//! What follows a file's name: `#NAME` for matrices in an OMX file, and `@6:00-9:00` for a time range.

use std::ops::Range;

use umlauf_formats::{Error, Inputs, Kind, Source, clock};

pub(super) struct Part<'a> {
    pub matrices: Option<&'a str>,
    /// In seconds.
    pub times: Option<Range<f64>>,
}

impl<'a> Part<'a> {
    /// The time range alone.
    pub fn times_of(name: &str, inputs: &Inputs) -> Result<Option<Range<f64>>, Error> {
        Part::of(name, inputs).map(|part| part.times)
    }

    fn of(name: &'a str, inputs: &Inputs) -> Result<Self, Error> {
        let (rest, times) = split_times(inputs.split(name).1);
        match rest.strip_prefix('#') {
            None if !rest.is_empty() => Err(Error::in_file(name, "after @ comes a time range, such as 6:00-9:30")),
            matrices => Ok(Self { matrices, times }),
        }
    }

    pub fn open(name: &'a str, inputs: &Inputs) -> Result<(Self, Source), Error> {
        let source = inputs.open(inputs.split(name).0)?;
        let part = Self::of(name, inputs)?;
        if part.matrices.is_some() && source.kind() != Kind::Omx {
            return Err(Error::in_file(name, "only an OMX file has matrices to name with #"));
        }
        Ok((part, source))
    }
}

fn split_times(rest: &str) -> (&str, Option<Range<f64>>) {
    let range = |text: &str| {
        let (from, to) = text.split_once('-')?;
        let (from, to) = (clock::parse(from.as_bytes())?, clock::parse(to.as_bytes())?);
        (from != to).then_some(from as f64..to as f64)
    };
    rest.rsplit_once('@').and_then(|(rest, times)| Some((rest, Some(range(times)?)))).unwrap_or((rest, None))
}
