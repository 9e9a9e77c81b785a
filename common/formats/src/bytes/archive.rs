//! A set of tables that comes as a zip file or as a folder, and the zip files that we write.
//!
//! Nothing is unpacked to disk, so the names inside an archive never become paths.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::error::{Error, quoted};
use super::inputs::{Inputs, Source};
use super::unpacking::{Piped, objection};

const PIECE: u64 = 128 << 10;

/// Zip files that may lie one inside the other.
const MAX_DEPTH: usize = 3;

type Zip = ZipArchive<Cursor<Arc<[u8]>>>;

pub struct Archive {
    pub name: String,
    /// By file name, without any folder.
    members: BTreeMap<String, Member>,
}

enum Member {
    File(PathBuf),
    Entry(Zip, usize),
}

impl Archive {
    /// The folder's `.txt` and `.geojson` files.
    pub fn of_folder(name: &str, folder: &Path) -> Result<Self, Error> {
        let mut members = BTreeMap::new();
        for entry in std::fs::read_dir(folder).map_err(|error| Error::unreadable(name, &error))? {
            let entry = entry.map_err(|error| Error::unreadable(name, &error))?;
            let file = entry.file_name().to_string_lossy().into_owned();
            if !file.starts_with('.') && (file.ends_with(".txt") || file.ends_with(".geojson")) {
                members.insert(file, Member::File(entry.path()));
            }
        }
        Ok(Self { name: name.into(), members })
    }

    /// The files that lie beside `landmark`, at the top of the zip file or in one folder of it. Without it, those of
    /// the one zip file inside.
    pub fn of_zip(source: Source, landmark: &str) -> Result<Self, Error> {
        Self::of_inner_zip(source, landmark, None, 1)
    }

    /// What it unpacks to is set against the size of the `outermost` file.
    fn of_inner_zip(mut source: Source, landmark: &str, outermost: Option<u64>, depth: usize) -> Result<Self, Error> {
        let bytes = source.read_whole()?;
        let damaged = |error| Error::in_file(&source.name, format_args!("the zip file is damaged or cut off: {error}"));
        let packed = outermost.unwrap_or(bytes.len() as u64);
        let mut zip = Zip::new(Cursor::new(bytes.into())).map_err(damaged)?;
        // No entry is unpacked beyond the size that it claims.
        let mut size = 0u64;
        for index in 0..zip.len() {
            size = size.saturating_add(zip.by_index_raw(index).map_err(damaged)?.size());
        }
        if let Some(cause) = objection(packed, size, source.control.allowance) {
            return Err(Error::in_file(&source.name, cause));
        }
        let paths = (0..zip.len()).filter_map(|index| Some((index, zip.name_for_index(index)?)));
        let files: Vec<_> =
            paths.map(|(index, path)| (index, path.rsplit_once(['/', '\\']).unwrap_or(("", path)))).collect();
        let folders: Vec<_> =
            files.iter().filter(|(_, (_, file))| *file == landmark).map(|(_, (folder, _))| *folder).collect();
        let is_zip = |file: &str| !file.starts_with('.') && file.to_ascii_lowercase().ends_with(".zip");
        let inner = Vec::from_iter(files.iter().filter(|(_, (_, file))| is_zip(file)));
        let home = match folders[..] {
            [] if inner.len() > 1 => {
                let names = Vec::from_iter(inner.iter().take(5).map(|(_, (_, file))| quoted(file))).join(", ");
                let cause = format_args!("it holds {} zip files, such as {names}", inner.len());
                return Err(Error::in_file(&source.name, cause).hint("unpack the one to use"));
            }
            [] if inner.len() == 1 && depth < MAX_DEPTH => {
                let &(index, (_, file)) = inner[0];
                let name = format!("{}/{}", source.name, file.escape_debug());
                let source = Source { name, reader: Box::new(unpack(zip.clone(), index)), seekable: None, ..source };
                return Self::of_inner_zip(source, landmark, Some(packed), depth + 1);
            }
            [only] => only,
            [_, _, ..] if !folders.contains(&"") => {
                let cause = format_args!("{landmark} is in several folders: {folders:?}");
                return Err(Error::in_file(&source.name, cause).hint("unpack the one to use"));
            }
            _ => "",
        };
        let members = (files.iter())
            .filter(|(_, (folder, file))| *folder == home && !file.is_empty() && !file.starts_with('.'))
            .map(|&(index, (_, file))| (file.to_owned(), Member::Entry(zip.clone(), index)))
            .collect();
        Ok(Self { name: source.name, members })
    }

    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.members.keys().map(String::as_str)
    }

    pub fn open(&self, file: &str, inputs: &Inputs) -> Result<Option<Source>, Error> {
        let name = format!("{}/{file}", self.name.trim_end_matches('/'));
        let opened = match self.members.get(file) {
            None => return Ok(None),
            Some(Member::File(path)) => File::open(path).and_then(|file| inputs.source(&name, file, None)),
            Some(Member::Entry(zip, index)) => inputs.source(&name, unpack(zip.clone(), *index), None),
        };
        opened.map(Some).map_err(|error| Error::unreadable(&name, &error))
    }

    /// Adds `file` to `zip` as it is, but packs it again if few programs could unpack it.
    pub fn copy(&self, file: &str, zip: &mut ZipWriter<impl Write + Seek>) -> io::Result<()> {
        match &self.members[file] {
            Member::Entry(source, index) => {
                let mut own = source.clone();
                let entry = own.by_index_raw(*index)?;
                if entry.compression() != CompressionMethod::Deflate64 {
                    return Ok(zip.raw_copy_file_rename(entry, file)?);
                }
                begin_entry(zip, file, entry.size() >= u64::from(u32::MAX))?;
                io::copy(&mut unpack(source.clone(), *index), zip).map(drop)
            }
            Member::File(path) => {
                let mut source = File::open(path)?;
                begin_entry(zip, file, source.metadata()?.len() >= u64::from(u32::MAX))?;
                io::copy(&mut source, zip).map(drop)
            }
        }
    }
}

pub fn begin_entry(zip: &mut ZipWriter<impl Write + Seek>, file: &str, huge: bool) -> io::Result<()> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    Ok(zip.start_file(file, options.compression_level(Some(2)).large_file(huge))?)
}

/// The tables of a folder as one temporary zip file, which reads as the folder does.
pub fn pack_folder(name: &str) -> Result<File, Error> {
    let archive = Archive::of_folder(name, Path::new(name))?;
    let pack = || {
        let mut zip = ZipWriter::new(tempfile::tempfile()?);
        archive.files().try_for_each(|file| archive.copy(file, &mut zip))?;
        let mut file = zip.finish()?;
        file.rewind().map(|()| file)
    };
    pack().map_err(|error| Error::unreadable(name, &error))
}

fn unpack(mut zip: Zip, index: usize) -> Piped {
    Piped::start(move |send| {
        let mut entry = zip.by_index(index)?;
        let mut left = entry.size();
        loop {
            let mut piece = Vec::with_capacity(PIECE as usize);
            let count = entry.by_ref().take(PIECE).read_to_end(&mut piece)? as u64;
            if count == 0 {
                return Ok(());
            }
            left = left.checked_sub(count).ok_or_else(|| io::Error::other("it is longer than the zip file says"))?;
            send(piece)?;
        }
    })
}
