//! Build-time code generation and checks.

fn main() {}
