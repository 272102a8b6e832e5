"""python.ts starts the servers, and gives their ports in the environment."""

import os

import pytest
import redis


@pytest.fixture
def port():
    port = int(os.environ["VALKEY_PORT"])
    with redis.Redis("127.0.0.1", port) as client:
        client.flushall()
    return port


@pytest.fixture
def url(port):
    return f"redis://127.0.0.1:{port}"


@pytest.fixture
def cluster_port():
    port = int(os.environ["VALKEY_CLUSTER_PORT"])
    with redis.RedisCluster("127.0.0.1", port) as cluster:
        cluster.flushall()
    # A flush leaves a cluster's indexes, which only a test that failed has not dropped.
    with redis.Redis("127.0.0.1", port) as client:
        for name in client.execute_command("FT._LIST"):
            client.execute_command("FT.DROPINDEX", name)
    return port


@pytest.fixture
def client(url):
    with redis.Redis.from_url(url) as client:
        yield client
