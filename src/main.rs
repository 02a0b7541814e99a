//! The `cheeger` command.

fn main() {}
