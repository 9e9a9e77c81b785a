//! A request's input files are the fields of this type. So none can be left out when a job is uploaded.

use std::any::Any;
use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

/// The name of an input file, with anything that follows it, such as `#MATRIX`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FileName(String);

impl FileName {
    /// Those in a field of any type.
    pub fn all_in(field: &mut dyn Any) -> &mut [Self] {
        if field.is::<Self>() {
            field.downcast_mut().map(std::slice::from_mut)
        } else if field.is::<Option<Self>>() {
            field.downcast_mut().map(Option::as_mut_slice)
        } else {
            field.downcast_mut::<Vec<Self>>().map(Vec::as_mut_slice)
        }
        .unwrap_or_default()
    }
}

impl<T: Into<String>> From<T> for FileName {
    fn from(name: T) -> Self {
        Self(name.into())
    }
}

impl Deref for FileName {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

pub trait InputFiles {
    /// In the order of the fields.
    fn files_mut(&mut self) -> Vec<&mut FileName>;
}

/// Defines a struct whose input files are its fields of `FileName`, alone or in an `Option` or a `Vec`.
#[macro_export]
macro_rules! input_files {
    ($(#[$outer:meta])* pub struct $name:ident { $($(#[$inner:meta])* pub $field:ident: $kind:ty,)+ }) => {
        $(#[$outer])*
        pub struct $name { $($(#[$inner])* pub $field: $kind,)+ }

        impl $crate::InputFiles for $name {
            fn files_mut(&mut self) -> Vec<&mut $crate::FileName> {
                [$($crate::FileName::all_in(&mut self.$field)),+].into_iter().flatten().collect()
            }
        }
    };
}
