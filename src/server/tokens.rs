//! Named bearer tokens. The file holds only their hashes, and is read anew for every call, so that
//! adding and revoking take effect at once.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tonic::{Code, Status};
use tracing::error;

use crate::{
    error::{Error, Result},
    jobs::{Caller, SpareFile, create_private_folder, is_full, replace_file},
};

const FILE_NAME: &str = "tokens.toml";
const VERSION: u32 = 1;
/// The one user of a daemon without tokens.
const ANONYMOUS: &str = "anonymous";

type Users = BTreeMap<String, Account>;

#[derive(Serialize, Deserialize)]
struct TokenFile {
    version: u32,
    #[serde(default)]
    users: Users,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Account {
    /// A token is 256 random bits, so a salt or a slow hash would add nothing.
    sha256: String,
    pub admin: bool,
    pub share: u32,
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn hash(token: &str) -> String {
    hex(&Sha256::digest(token))
}

/// The file's text, if there is one.
fn read(path: &Path) -> Result<Option<String>> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Some(text)),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => {
            Err(io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
                .into())
        }
    }
}

fn parse(path: &Path, text: Option<&str>) -> Result<Users> {
    let Some(text) = text else { return Ok(BTreeMap::new()) };
    let cause = match toml::from_str::<TokenFile>(text) {
        Ok(TokenFile { version: VERSION, users }) => return Ok(users),
        Ok(TokenFile { version, .. }) => format!("version {version} is from a later release"),
        Err(error) => error.message().into(),
    };
    Err(Error::Corrupt(format!("{} is unusable: {cause}", path.display())))
}

pub(crate) fn list(data_dir: &Path) -> Result<Users> {
    let path = data_dir.join(FILE_NAME);
    parse(&path, read(&path)?.as_deref())
}

fn edit(data_dir: &Path, change: impl FnOnce(&mut Users) -> Result<()>) -> Result<()> {
    create_private_folder(data_dir)?;
    let lock = File::create(data_dir.join("tokens.lock"))?;
    lock.lock()?;
    let mut users = list(data_dir)?;
    change(&mut users)?;
    let text = toml::to_string(&TokenFile { version: VERSION, users });
    let text = text.map_err(io::Error::other)?;
    let path = data_dir.join(FILE_NAME);
    let replace = || replace_file(&path, |out| Ok(out.write_all(text.as_bytes())?));
    match replace() {
        Err(error) if is_full(&error) => {
            SpareFile::new(data_dir).release();
            replace().or_else(|_| overwrite(&path, &text).map_err(|_| error))
        }
        replaced => replaced,
    }
}

/// Puts a shorter text in the blocks that the file has, so that revoking needs no room at all.
fn overwrite(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let spare = (file.metadata()?.len() as usize).checked_sub(text.len());
    file.write_all(
        (text.to_owned() + &"\n".repeat(spare.ok_or(ErrorKind::StorageFull)?)).as_bytes(),
    )?;
    file.sync_data()
}

/// Makes a user, and gives the token, which cannot be had again.
pub(crate) fn add(data_dir: &Path, name: &str, admin: bool, share: u32) -> Result<String> {
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-@".contains(&byte));
    if !plain || !(1..=64).contains(&name.len()) || name == ANONYMOUS {
        return Err(Error::Input(format!(
            "{name:?} is not a name: use up to 64 letters, digits and . _ - @, and not {ANONYMOUS}"
        )));
    }
    let token = format!("cheeger_{}", hex(&rand::random::<[u8; 32]>()));
    edit(data_dir, |users| {
        match users.insert(name.into(), Account { sha256: hash(&token), admin, share }) {
            None => Ok(()),
            Some(_) => Err(Error::Input(format!("{name} has a token; revoke it first"))),
        }
    })?;
    Ok(token)
}

pub(crate) fn revoke(data_dir: &Path, name: &str) -> Result<()> {
    edit(data_dir, |users| {
        users.remove(name).map(drop).ok_or_else(|| Error::Input(format!("{name:?} has no token")))
    })
}

/// The daemon's view of the file.
pub(super) struct Tokens {
    path: PathBuf,
    /// The text last read, and its users. Once there has been a file, calls need a token for good:
    /// neither revoking the last one nor losing the file opens the daemon to all.
    cache: Mutex<Option<(Option<String>, Users)>>,
}

impl Tokens {
    pub fn open(data_dir: &Path) -> Result<Self> {
        let tokens = Self { path: data_dir.join(FILE_NAME), cache: Mutex::new(None) };
        tokens.find(None).map_err(|error| match error {
            Error::Io(error) => Error::Input(error.to_string()),
            error => error,
        })?;
        Ok(tokens)
    }

    pub fn required(&self) -> bool {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    pub fn authenticate(&self, token: Option<&str>) -> Result<Caller, Status> {
        match (self.find(token), token) {
            (Ok(Some(caller)), _) => Ok(caller),
            (Ok(None), Some(_)) => Err(Status::unauthenticated("the token is wrong or revoked")),
            (Ok(None), None) => Err(Status::unauthenticated(
                "this daemon needs a token; its operator makes one with `cheeger token add NAME`",
            )),
            (Err(error), _) => {
                error!(%error, "refused a call");
                let code =
                    if matches!(error, Error::Io(_)) { Code::Unavailable } else { Code::Internal };
                Err(Status::new(code, "the daemon cannot read its tokens"))
            }
        }
    }

    fn find(&self, token: Option<&str>) -> Result<Option<Caller>> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let text = read(&self.path)?;
        if text.as_ref() != cache.as_ref().and_then(|(known, _)| known.as_ref()) {
            let users = parse(&self.path, text.as_deref())?;
            *cache = Some((text, users));
        }
        let Some((_, users)) = &*cache else {
            return Ok(Some(Caller { name: ANONYMOUS.into(), admin: true, share: 1 }));
        };
        // The time of this comparison could tell of the hash, which tells nothing of the token.
        let hash = token.map(hash);
        let found = users.iter().find(|(_, account)| Some(&account.sha256) == hash.as_ref());
        Ok(found.map(|(name, account)| Caller {
            name: name.clone(),
            admin: account.admin,
            share: account.share,
        }))
    }
}
