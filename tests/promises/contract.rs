//! The gRPC contract.

use std::process::Command;

#[test]
fn the_contract_only_grows() {
    for released in crate::samples("contract.binpb") {
        let mut buf = Command::new("buf");
        buf.args(["breaking", "proto", "--against"]).arg(released);
        let run = buf.current_dir(env!("CARGO_MANIFEST_DIR")).output();
        let run = run.expect("buf is on PATH; `pip install buf-bin` puts it there");
        let said = [run.stdout, run.stderr].concat();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&said));
    }
}
