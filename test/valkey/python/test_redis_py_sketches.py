from math import inf, isnan

import pytest
import redis


@pytest.fixture(params=[{}, {"protocol": 2}], ids=str)
def client(url, request):
    with redis.Redis.from_url(url, **request.param) as client:
        yield client


def copy_by_chunks(family, source, target):
    iterator, chunk = family.scandump(source, 0)
    while iterator:
        family.loadchunk(target, iterator, chunk)
        iterator, chunk = family.scandump(source, iterator)


def test_bloom(client):
    bf = client.bf()
    assert bf.create("a", 0.01, 10, expansion=4) and bf.create("fixed", 0.01, 10, noScale=True)
    assert [bf.add("a", "x"), bf.add("a", "x"), bf.madd("a", "x", "y")] == [1, 0, [0, 1]]
    assert bf.insert("b", ["x", "x"], capacity=50, error=0.001, expansion=1) == [1, 0]
    copy_by_chunks(bf, "a", "copy")
    assert [bf.exists("copy", "x"), bf.mexists("copy", "y", "z"), bf.card("copy")] == [1, [1, 0], 2]
    info = bf.info("a")
    assert (info.capacity, info.filterNum, info.insertedNum, info.expansionRate) == (10, 1, 2, 4)
    assert bf.info("fixed").expansionRate is None
    client.set("text", "x")
    with pytest.raises(redis.ResponseError, match="WRONGTYPE"):
        bf.card("text")


def test_cuckoo(client):
    cf = client.cf()
    assert cf.create("a", 100, expansion=1, bucket_size=4, max_iterations=30)
    assert [cf.add("a", "x"), cf.addnx("a", "x"), cf.insert("a", ["x", "y"])] == [1, 0, [1, 1]]
    assert cf.insertnx("a", ["y", "z"], nocreate=True) == [0, 1]
    assert [cf.count("a", "x"), cf.delete("a", "y"), cf.delete("a", "y")] == [2, 1, 0]
    copy_by_chunks(cf, "a", "copy")
    assert [cf.exists("copy", "x"), cf.mexists("copy", "y", "z")] == [1, [0, 1]]
    info = cf.info("a")
    assert (info.bucketNum, info.insertedNum, info.deletedNum, info.maxIteration) == (32, 3, 1, 30)


def test_count_min(client):
    cms = client.cms()
    assert cms.initbydim("a", 2000, 7) and cms.initbyprob("b", 0.001, 0.01)
    assert cms.incrby("a", ["x", "y"], [5, 2]) == [5, 2]
    assert cms.merge("b", 2, ["a", "a"], ["1", "2"])
    assert cms.query("b", "x", "y", "z") == [15, 6, 0]
    info = cms.info("b")
    assert (info.width, info.depth, info.count) == (2000, 7, 21)


def test_t_digest(client):
    digest = client.tdigest()
    assert digest.create("a", 50) and isnan(digest.min("a"))
    assert digest.add("a", [10, 20, 30, 40])
    assert [digest.min("a"), digest.max("a"), digest.trimmed_mean("a", 0.25, 0.75)] == [10, 40, 25]
    assert [digest.quantile("a", 0.5, 1), digest.cdf("a", 20)] == [[30, 40], [0.375]]
    assert [digest.rank("a", 0, 20), digest.revrank("a", 0, 20)] == [[-1, 1], [4, 2]]
    assert [digest.byrank("a", 1, 4), digest.byrevrank("a", 1, 4)] == [[20, inf], [30, -inf]]
    assert digest.merge("b", 2, "a", "a", compression=200, override=True) and digest.reset("a")
    info = digest.info("b")
    assert (info.compression, info.capacity, info.merged_weight + info.unmerged_weight) == (200, 1210, 8)


def test_top_k(client):
    top = client.topk()
    assert top.reserve("a", 2, 50, 3, 0.5)
    assert top.add("a", "x", "z", "z") == [None, None, None]
    assert top.incrby("a", ["w"], [5]) == ["x"]
    assert [top.query("a", "w", "x"), top.list("a"), top.list("a", withcount=True)] == [
        [1, 0],
        ["w", "z"],
        ["w", 5, "z", 2],
    ]
    info = top.info("a")
    assert (info.k, info.width, info.depth, float(info.decay)) == (2, 50, 3, 0.5)
