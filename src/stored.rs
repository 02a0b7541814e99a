//! Fields that a stored format has gained. postcard follows the order of fields and names none, so
//! the reader has to know which version it is reading.

use std::cell::Cell;

thread_local! {
    static VERSION_1: Cell<bool> = const { Cell::new(false) };
}

/// Runs a deserialisation as one of data of this version.
pub(crate) fn reading<T>(version: u8, read: impl FnOnce() -> T) -> T {
    let before = VERSION_1.replace(version == 1);
    let value = read();
    VERSION_1.set(before);
    value
}

/// For `#[serde(with)]`: a field that version 1 lacks, and for which it means the default.
pub(crate) mod since_version_2 {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error> {
        value.serialize(to)
    }

    pub fn deserialize<'de, T, D>(from: D) -> Result<T, D::Error>
    where
        T: Deserialize<'de> + Default,
        D: Deserializer<'de>,
    {
        if super::VERSION_1.get() { Ok(T::default()) } else { T::deserialize(from) }
    }
}
