import asyncio
import json

import numpy as np
import pytest
import redis
from redis.commands.search.field import NumericField, TagField, TextField, VectorField
from redis.commands.search.index_definition import IndexDefinition, IndexType
from redis.commands.search.query import NumericFilter, Query
from songs import DIM, QUERY, SONGS, blob, id_of, matching, nearest, radius_of, sorted_ids

VECTOR = {"TYPE": "FLOAT32", "DIM": DIM, "DISTANCE_METRIC": "COSINE"}
PARAMS = {"q": blob(QUERY)}
KNN = Query("*=>[KNN 5 @vector $q AS far]").sort_by("far").return_fields("far")


def create(client, algorithm="HNSW", dtype=np.float32, **vector):
    fields = [
        TextField("title"),
        TagField("genre"),
        NumericField("year", sortable=True),
        VectorField("vector", algorithm, VECTOR | vector),
    ]
    client.ft("songs").create_index(fields, definition=IndexDefinition(prefix=["song:"]))
    for song in SONGS:
        client.hset(f"song:{song['id']}", mapping=song | {"vector": blob(song["vector"], dtype)})
    return client.ft("songs")


def hits(result):
    return [(id_of(doc.id), float(doc.far)) for doc in result.docs]


def found(index, query):
    result = index.search((Query(query) if isinstance(query, str) else query).no_content().paging(0, 100))
    assert result.total == len(result.docs)
    return sorted_ids(doc.id for doc in result.docs)


@pytest.mark.parametrize("options", [{}, {"protocol": 2}, {"decode_responses": True}], ids=str)
def test_create_write_search_reopen_and_drop(url, options):
    client = redis.Redis.from_url(url, **options)
    assert hits(create(client).search(KNN, PARAMS)) == nearest(5)

    index = redis.Redis.from_url(url, **options).ft("songs")
    info = index.info()
    assert (info["index_name"], int(info["num_docs"]), len(info["attributes"])) == ("songs", 60, 4)
    filtered = Query("(@genre:{hip\\ hop} @year:[1960 +inf])=>[KNN 5 @vector $q AS far]").sort_by("far")
    assert hits(index.search(filtered, PARAMS)) == nearest(5, lambda s: s["genre"] == "hip hop" and s["year"] >= 1960)

    index.dropindex()
    assert client.dbsize() == 60
    with pytest.raises(redis.ResponseError, match="(?i)no such index|unknown index name"):
        index.info()
    create(client).dropindex(delete_documents=True)
    assert client.dbsize() == 0


def test_a_reply_keeps_its_documented_shape_where_resp3_is_asked_for(url):
    reply = create(redis.Redis.from_url(url, protocol=3)).search(KNN, PARAMS)
    assert reply["total_results"] == 5
    assert [(id_of(row["id"]), float(row["extra_attributes"]["far"])) for row in reply["results"]] == nearest(5)


@pytest.mark.parametrize("algorithm", ["FLAT", "HNSW"])
@pytest.mark.parametrize("metric", ["cosine", "l2", "ip"])
def test_distances(client, algorithm, metric):
    index = create(client, algorithm, DISTANCE_METRIC=metric.upper())
    assert hits(index.search(KNN, PARAMS)) == nearest(5, metric=metric)


def test_float16(client):
    index = create(client, dtype=np.float16, TYPE="FLOAT16")
    assert hits(index.search(KNN, {"q": blob(QUERY, np.float16)})) == nearest(5, tolerance=2e-3)


def test_a_range_of_distances(client):
    query = Query("@vector:[VECTOR_RANGE $r $q]=>{$YIELD_DISTANCE_AS: far}").sort_by("far").return_fields("far")
    result = create(client).search(query, PARAMS | {"r": radius_of(7)})
    assert (result.total, hits(result)) == (7, nearest(7))


@pytest.mark.parametrize(
    "query, where",
    [
        ("run", lambda s: "run" in s["title"]),
        ("blue city", lambda s: "blue city" in s["title"]),
        ('"river boats"', lambda s: "river boats" in s["title"]),
        ('"city blue"', lambda s: False),
        ("@title:(morn*|trains) -@genre:{jazz}", lambda s: s["title"][0] in "MB" and s["genre"] != "jazz"),
        ("@year>=2005", lambda s: s["year"] >= 2005),
        ("@year==1959", lambda s: s["year"] == 1959),
        ("@year:[1959]", lambda s: s["year"] == 1959),
        ('@genre:{"r&b"}', lambda s: s["genre"] == "r&b"),
    ],
)
def test_queries(client, query, where):
    assert found(create(client), query) == matching(where)


def test_the_methods_of_query(client):
    index = create(client)
    assert found(index, Query("runs").verbatim()) == matching(lambda s: "runs" in s["title"])
    assert found(index, Query("*").add_filter(NumericFilter("year", 1950, 1952))) == ["0", "1", "2"]
    assert found(index, Query("blue").limit_ids("song:0", "song:2")) == ["0"]
    assert found(index, Query("cold").limit_fields("title").timeout(9000)) == matching(lambda s: "cold" in s["title"])
    page = index.search(Query("*").sort_by("year", asc=False).paging(1, 2).return_field("year", as_field="y"))
    assert (page.total, [doc.y for doc in page.docs]) == (60, ["2008", "2007"])
    ranked = index.search(Query("take7|river").with_scores().scorer("BM25").return_fields("title"))
    assert (ranked.docs[0].id, ranked.total) == ("song:7", 24)
    assert ranked.docs[0].score > ranked.docs[1].score > 0


def test_a_field_is_added(client):
    index = create(client)
    index.alter_schema_add([TagField("mood")])
    client.hset("song:3", "mood", "calm")
    assert found(index, "@mood:{calm}") == ["3"]


def test_json_documents(client):
    fields = [
        TagField("$.genre", as_name="genre"),
        NumericField("$.year", as_name="year"),
        VectorField("$.vector", "HNSW", VECTOR, as_name="vector"),
    ]
    index = client.ft("songs")
    index.create_index(fields, definition=IndexDefinition(prefix=["song:"], index_type=IndexType.JSON))
    for song in SONGS:
        client.json().set(f"song:{song['id']}", "$", song)
    assert hits(index.search(KNN, PARAMS)) == nearest(5)
    client.json().set("song:3", "$.year", 3000)
    (doc,) = index.search("@year:[3000 3000]").docs
    assert json.loads(doc.json) == SONGS[3] | {"year": 3000, "vector": pytest.approx(SONGS[3]["vector"])}


def test_asyncio(client, url):
    async def search():
        async with redis.asyncio.Redis.from_url(url) as other:
            return await other.ft("songs").search(KNN, PARAMS)

    create(client)
    assert hits(asyncio.run(search())) == nearest(5)


def test_cluster(cluster_port):
    client = redis.RedisCluster("127.0.0.1", cluster_port)
    index = create(client)
    assert hits(index.search(KNN, PARAMS)) == nearest(5)
    assert int(redis.RedisCluster("127.0.0.1", cluster_port).ft("songs").info()["num_docs"]) == 60
    index.dropindex(delete_documents=True)
    assert client.keys("song:*", target_nodes=client.PRIMARIES) == []
