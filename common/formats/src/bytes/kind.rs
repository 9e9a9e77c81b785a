//! Tells formats apart by their first bytes.

use super::error::Error;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Array,
    Omx,
    Parquet,
    Zip,
    VisumText,
    VisumBinary,
    OldSpreadsheet,
}

impl Kind {
    pub fn of(head: &[u8]) -> Self {
        let letters: Vec<u8> = head.iter().copied().filter(u8::is_ascii_graphic).collect();
        match (head, &letters[..]) {
            ([0x93, b'N', b'U', b'M', b'P', b'Y', ..], _) => Self::Array,
            ([0x89, b'H', b'D', b'F', ..], _) => Self::Omx,
            ([b'P', b'A', b'R', b'1', ..=0x1f, ..], _) => Self::Parquet,
            ([b'P', b'K', 3 | 5 | 7, ..], _) => Self::Zip,
            ([0xd0, 0xcf, 0x11, 0xe0, ..], _) => Self::OldSpreadsheet,
            ([3, 0, b'$', b'B', ..], _) => Self::VisumBinary,
            (_, [b'$', b'V' | b'O' | b'E' | b'S', rest @ ..])
                if !rest.first().is_some_and(|next| b"Ii".contains(next) || next.is_ascii_lowercase()) =>
            {
                Self::VisumText
            }
            _ => Self::Text,
        }
    }

    /// The error for a file of this kind where it cannot be read.
    pub(crate) fn misplaced(self, name: &str) -> Error {
        let (what, hint) = match self {
            Self::VisumBinary => (
                "a binary Visum matrix",
                "in Visum, save it to a file again in the text format V or O, or export it as OMX",
            ),
            Self::Zip | Self::OldSpreadsheet => ("a zip file or a workbook", "unpack it, or save the sheet as CSV"),
            Self::Array => ("a NumPy array", "it names no zones, so a table or a matrix with labels is needed here"),
            _ => ("a matrix", "a table with a header is needed here"),
        };
        Error::in_file(name, format_args!("this is {what}")).hint(hint)
    }
}
