"""Regenerate src/cheeger/v1 from ../proto. It needs grpcio-tools and ruff.

protoc's own Python output refuses any runtime older than itself. These modules hold the same
descriptors and make the same calls without that guard, so they do not depend on protoc's version.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

HERE = Path(__file__).resolve().parent
PROTO = HERE.parent / "proto"
SOURCE = HERE / "src"
HEADER = "# Generated from {name} by generate_stubs.py. Do not edit.\n"
MODULE = """\
from google.protobuf import descriptor_pool
from google.protobuf.internal import builder
{imports}
DESCRIPTOR = descriptor_pool.Default().AddSerializedFile({descriptor!r})
builder.BuildMessageAndEnumDescriptors(DESCRIPTOR, globals())
builder.BuildTopDescriptorsAndMessages(DESCRIPTOR, __name__, globals())
"""


def compile_contract(out: Path) -> list[FileDescriptorProto]:
    """The contract's descriptors. protoc's type stubs are left in `out`."""
    files = sorted(path.relative_to(PROTO).as_posix() for path in PROTO.glob("cheeger/v1/*.proto"))
    flags = [f"-I{PROTO}", f"--pyi_out={out}", f"--descriptor_set_out={out / 'set'}"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags, *files], check=True)
    return list(FileDescriptorSet.FromString((out / "set").read_bytes()).file)


def module_path(proto_name: str) -> PurePosixPath:
    return PurePosixPath(proto_name.removesuffix(".proto") + "_pb2")


def module_text(file: FileDescriptorProto) -> str:
    needed = map(module_path, file.dependency)
    imports = "".join(f"import {'.'.join(path.parts)}  # noqa: F401\n" for path in needed)
    return MODULE.format(imports=imports, descriptor=file.SerializeToString())


def strictly_typed(stub: str) -> str:
    """protoc leaves out type arguments, and writes `__slots__ = ()`, which strict mypy refuses."""
    stub = re.sub(r"_Mapping(?=[\],])", "_Mapping[str, object]", stub)
    return re.sub(r"__slots__ = \(\)", "__slots__: tuple[()] = ()", stub)


def main() -> None:
    package = SOURCE / "cheeger" / "v1"
    with tempfile.TemporaryDirectory() as scratch:
        files = compile_contract(Path(scratch))
        for old in package.glob("*_pb2.py*"):
            old.unlink()
        for file in files:
            path, header = module_path(file.name), HEADER.format(name=file.name)
            stub = Path(scratch, f"{path}.pyi").read_text()
            (SOURCE / f"{path}.py").write_text(header + module_text(file))
            (SOURCE / f"{path}.pyi").write_text(header + strictly_typed(stub))
    for command in (["check", "--fix", "--unsafe-fixes", "--exit-zero"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *command, "--silent", package], check=True)


if __name__ == "__main__":
    main()
