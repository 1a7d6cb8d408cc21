//! Gives a file new content, and keeps its owner, its links and its attributes.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::RwLock;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

/// One run can meet a file under several names, and must not read it under one while writing it under another.
pub static WRITING: RwLock<()> = RwLock::new(());

/// The new content is first saved whole in a spare file. If that can take on the file's identity, it is renamed over it.
/// Otherwise the file is overwritten, and the spare one outlives a crash.
pub fn replace(path: &Path, old: &[u8], new: &[u8]) -> Result<()> {
    // A symbolic link stays a link.
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    ensure!(metadata.is_file(), "it is not a regular file");
    ensure!(!metadata.permissions().readonly(), "it is read-only");
    // A rename asks only for the folder's permission, so this asks for the file's.
    let mut file = open_for_writing(&path)?;

    let mut builder = tempfile::Builder::new();
    builder.prefix(".while-analyzer-");
    let mut spare = builder.tempfile_in(path.parent().unwrap_or(&path)).or_else(|_| builder.tempfile())?;
    // Only a copy brings along the access control list on macOS.
    if cfg!(target_os = "macos") {
        fs::copy(&path, spare.path())?;
        spare.as_file().set_len(0)?;
    }
    spare.as_file_mut().write_all(new)?;
    let is_alike = take_on_identity(spare.as_file(), &file).unwrap_or(false);
    spare.as_file().sync_all()?;

    let _guard = WRITING.write();
    let current = fs::read(&path)?;
    if current == new {
        return Ok(());
    }
    ensure!(current == old, "it has changed since it was read");
    if is_alike {
        // A file that is a mount point, or in a folder that is not ours, cannot be renamed over.
        let Err(refusal) = spare.persist(&path) else { return Ok(()) };
        spare = refusal.file;
    }
    overwrite_or_restore(&mut file, old, new, spare)
}

/// On Windows, a program that has a file open can keep others from writing it. A virus scanner does so for a moment.
fn open_for_writing(path: &Path) -> Result<File> {
    const SHARING_VIOLATION: i32 = 32;
    for _ in 0..10 {
        match File::options().write(true).open(path) {
            Err(error) if cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION) => {
                std::thread::sleep(Duration::from_millis(50));
            }
            opened => return Ok(opened?),
        }
    }
    bail!("another program has it open; close it there, and try again")
}

fn overwrite_or_restore(file: &mut File, old: &[u8], new: &[u8], mut spare: NamedTempFile) -> Result<()> {
    let Err(error) = overwrite(file, new) else { return Ok(()) };
    if overwrite(file, old).is_ok() {
        return Err(error.into());
    }
    spare.disable_cleanup(true);
    Err(error).with_context(|| format!("it may be damaged, but its new text is whole in {}", spare.path().display()))
}

fn overwrite(file: &mut File, content: &[u8]) -> io::Result<()> {
    // The file grows first, so that a full disk shows before any old byte is lost.
    let (head, tail) = content.split_at(file.seek(SeekFrom::End(0))?.min(content.len() as u64) as usize);
    file.write_all(tail)?;
    file.rewind()?;
    file.write_all(head)?;
    file.set_len(content.len() as u64)?;
    file.sync_all()
}

/// Returns whether `spare` can now stand in for `file`.
#[cfg(unix)]
fn take_on_identity(spare: &File, file: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    let metadata = file.metadata()?;
    if metadata.nlink() > 1 {
        return Ok(false);
    }
    fchown(spare, Some(metadata.uid()), Some(metadata.gid()))?;
    let names = |file: &File| match file.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
        names => names.map(Iterator::collect),
    };
    // The spare file may have inherited attributes from its folder.
    for name in [names(file)?, names(spare)?].concat() {
        match file.get_xattr(&name)? {
            value if value == spare.get_xattr(&name)? => {}
            Some(value) => spare.set_xattr(&name, &value)?,
            None => spare.remove_xattr(&name)?,
        }
    }
    spare.set_permissions(metadata.permissions())?;
    // These are the flags of `chattr`.
    #[cfg(target_os = "linux")]
    if rustix::fs::ioctl_getflags(file).ok() != rustix::fs::ioctl_getflags(spare).ok() {
        return Ok(false);
    }
    Ok(true)
}

/// The standard library can neither count a file's links nor copy its access control list here.
#[cfg(not(unix))]
fn take_on_identity(_: &File, _: &File) -> io::Result<bool> {
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_that_was_saved_meanwhile_is_not_lost() {
        let path = NamedTempFile::new().unwrap().into_temp_path();
        fs::write(&path, "x := 2").unwrap();
        let error = replace(&path, b"x:=1", b"x := 1").unwrap_err();
        assert_eq!(error.to_string(), "it has changed since it was read");
        assert_eq!(fs::read(&path).unwrap(), b"x := 2");
    }

    #[test]
    fn the_spare_file_is_kept_if_the_file_cannot_be_restored() {
        let folder = tempfile::tempdir().unwrap();
        let [file, spare] = [(); 2].map(|()| NamedTempFile::new_in(&folder).unwrap());
        let kept = spare.path().to_owned();
        let error = overwrite_or_restore(&mut File::open(&file).unwrap(), b"old", b"new", spare).unwrap_err();
        assert!(kept.exists() && error.to_string().ends_with(kept.to_str().unwrap()), "{error}");
    }
}
