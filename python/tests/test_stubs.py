"""The generated modules against proto/. If these fail, run generate_stubs.py."""

import ast
import importlib

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto

import generate_stubs

SOURCE = generate_stubs.SOURCE


@pytest.fixture(scope="module")
def contract(tmp_path_factory):
    files = generate_stubs.compile_contract(tmp_path_factory.mktemp("protoc"))
    return {generate_stubs.module_path(file.name): file for file in files}


def test_each_file_has_its_module(contract):
    found = {path.relative_to(SOURCE).as_posix() for path in SOURCE.rglob("*_pb2.py*")}
    wanted = {f"{path}.{end}" for path in contract for end in ("py", "pyi")}
    assert {name for name in found if "__pycache__" not in name} == wanted


def test_descriptors_are_fresh(contract):
    for path, file in contract.items():
        module = importlib.import_module(".".join(path.parts))
        assert FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb) == file


def test_type_stubs_name_every_field(contract):
    for path, file in contract.items():
        tree = ast.parse((SOURCE / f"{path}.pyi").read_text())
        declared = {
            (node.name, member.target.id)
            for node in tree.body
            if isinstance(node, ast.ClassDef)
            for member in node.body
            if isinstance(member, ast.AnnAssign)
        }
        fields = {(kind.name, field.name) for kind in file.message_type for field in kind.field}
        values = {(kind.name, value.name) for kind in file.enum_type for value in kind.value}
        assert fields | values <= declared
