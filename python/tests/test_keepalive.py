"""A daemon that is frozen keeps its connections open, and says nothing."""

import signal

import pytest
from support import UNSOLVABLE

import cheeger
from cheeger import _network


def test_the_keepalive_settings_alone_bound_the_wait_for_a_frozen_daemon(daemon, monkeypatch):
    quick = [(key, 300 if ms == 15_000 else ms) for key, ms in _network._CHANNEL_OPTIONS]
    monkeypatch.setattr(_network, "_CHANNEL_OPTIONS", quick)
    with cheeger.connect(daemon.start().address) as client:
        job = client.submit(UNSOLVABLE)
        request = cheeger.v1.service_pb2.WatchJobRequest(job_id=job.id).SerializeToString()
        call = client._link._channel.open("/cheeger.v1.CheegerService/WatchJob", request, 40)
        events = iter(call)
        next(events)
        daemon.process.send_signal(signal.SIGSTOP)
        # Under gRPC's own minute, the call's deadline would come first.
        with pytest.raises(_network.grpc.RpcError) as outage:
            list(events)
        assert outage.value.code() == _network.grpc.StatusCode.UNAVAILABLE
