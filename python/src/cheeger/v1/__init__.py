"""The messages of the gRPC package `cheeger.v1`, generated from its contract."""
