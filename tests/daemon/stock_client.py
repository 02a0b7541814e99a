"""Solves a graph with nothing but grpcio: every message type comes from reflection."""

import sys

import grpc
from google.protobuf import descriptor_pool, message_factory
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

SERVICE = "cheeger.v1.CheegerService"

address, token = sys.argv[1:]
channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])

for name in ("", SERVICE):
    health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name))
    assert health.status == health_pb2.HealthCheckResponse.SERVING

database = ProtoReflectionDescriptorDatabase(channel)
assert {SERVICE, "grpc.health.v1.Health"} <= set(database.get_services())
pool = descriptor_pool.DescriptorPool(database)
method = pool.FindServiceByName(SERVICE).methods_by_name["Solve"]
Request = message_factory.GetMessageClass(method.input_type)
Response = message_factory.GetMessageClass(method.output_type)
solve = channel.unary_stream(f"/{SERVICE}/Solve", Request.SerializeToString, Response.FromString)

request = Request(graph={"family": {"spec": "petersen"}})
events = [reply.event for reply in solve(request, metadata=[("authorization", f"Bearer {token}")])]
assert events[0].job_id
result = events[-1].result
status = pool.FindEnumTypeByName("cheeger.v1.ResultStatus").values_by_number[result.status]
print(status.name.removeprefix("RESULT_STATUS_").lower(), result.upper)
