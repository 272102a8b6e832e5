import asyncio

import pytest
from redisvl.extensions.cache.llm import SemanticCache
from redisvl.extensions.message_history import MessageHistory, SemanticMessageHistory
from redisvl.index import AsyncSearchIndex, SearchIndex
from redisvl.query import CountQuery, FilterQuery, TextQuery, VectorQuery, VectorRangeQuery
from redisvl.query.filter import Num, Tag, Text
from redisvl.utils.vectorize import CustomVectorizer
from songs import DIM, QUERY, SONGS, blob, distance, embed, id_of, matching, nearest, radius_of, sorted_ids


def create(url, storage="hash", algorithm="hnsw", datatype="float32"):
    vector = {"dims": DIM, "algorithm": algorithm, "distance_metric": "cosine", "datatype": datatype}
    schema = {
        "index": {"name": "songs", "prefix": "song", "storage_type": storage},
        "fields": [
            {"name": "title", "type": "text"},
            {"name": "genre", "type": "tag"},
            {"name": "year", "type": "numeric", "attrs": {"sortable": True}},
            {"name": "vector", "type": "vector", "attrs": vector},
        ],
    }
    index = SearchIndex.from_dict(schema, redis_url=url)
    assert not index.exists()
    index.create()
    rows = SONGS if storage == "json" else [s | {"vector": blob(s["vector"], datatype)} for s in SONGS]
    index.load(rows, id_field="id")
    return index


def hits(rows):
    return [(id_of(row["id"]), float(row["vector_distance"])) for row in rows]


@pytest.mark.parametrize("algorithm", ["flat", "hnsw"])
@pytest.mark.parametrize("storage", ["hash", "json"])
def test_create_write_search_reopen_and_drop(url, client, storage, algorithm):
    created = create(url, storage, algorithm)
    index = SearchIndex.from_existing("songs", redis_url=url)
    assert index.schema.to_dict() == created.schema.to_dict()
    assert (index.listall(), int(index.info()["num_docs"])) == (["songs"], 60)

    rows = index.query(VectorQuery(QUERY, "vector", return_fields=["title", "year"]))
    assert hits(rows) == nearest(10)
    first = SONGS[int(id_of(rows[0]["id"]))]
    assert (rows[0]["title"], rows[0]["year"]) == (first["title"], str(first["year"]))

    assert index.drop_by_filter(Tag("genre") == "jazz").processed == 15
    assert index.query(CountQuery()) == 45
    index.delete()
    assert (index.exists(), client.dbsize()) == (False, 0)


@pytest.mark.parametrize(
    "expression, where",
    [
        (Tag("genre") == ["r&b", "folk-rock"], lambda s: s["genre"] in ["r&b", "folk-rock"]),
        (Tag("genre") != "hip hop", lambda s: s["genre"] != "hip hop"),
        (Tag("genre") % "ja*", lambda s: s["genre"] == "jazz"),
        (Num("year") == 1960, lambda s: s["year"] == 1960),
        (Num("year") != 1960, lambda s: s["year"] != 1960),
        (Num("year").between(1960, 1970, "left"), lambda s: 1960 <= s["year"] < 1970),
        (Text("title") == "blue city", lambda s: "blue city" in s["title"]),
        (Text("title") != "blue city", lambda s: "blue city" not in s["title"]),
        (Text("title") % "morn*|boats", lambda s: s["title"][0] in "MC"),
        (
            (Num("year") < 1955) | ((Tag("genre") == "jazz") & (Num("year") > 2000)),
            lambda s: s["year"] < 1955 or (s["genre"] == "jazz" and s["year"] > 2000),
        ),
    ],
    ids=lambda value: "" if callable(value) else str(value),
)
def test_filters_in_each_class_of_query(url, expression, where):
    index, radius = create(url), radius_of(20)
    assert index.query(CountQuery(expression)) == len(matching(where))
    rows = index.query(FilterQuery(expression, return_fields=["year"], num_results=100, sort_by="year"))
    assert [id_of(row["id"]) for row in rows] == matching(where)
    assert hits(index.query(VectorQuery(QUERY, "vector", filter_expression=expression))) == nearest(10, where)
    within = VectorRangeQuery(QUERY, "vector", filter_expression=expression, distance_threshold=radius)
    assert hits(index.query(within)) == nearest(10, lambda s: where(s) and distance(s["vector"], QUERY) < radius)


@pytest.mark.parametrize(
    "options",
    [{"ef_runtime": 50}, {"hybrid_policy": "BATCHES", "batch_size": 20}, {"hybrid_policy": "ADHOC_BF"}],
    ids=str,
)
def test_options_of_a_vector_query(url, options):
    query = VectorQuery(QUERY, "vector", filter_expression=Num("year") > 1960, **options)
    assert hits(create(url).query(query)) == nearest(10, lambda s: s["year"] > 1960)


def test_a_range_with_epsilon(url):
    query = VectorRangeQuery(QUERY, "vector", distance_threshold=radius_of(6), epsilon=0.5)
    assert hits(create(url).query(query)) == nearest(6)


def test_float16(url):
    index = create(url, datatype="float16")
    assert SearchIndex.from_existing("songs", redis_url=url).schema.to_dict() == index.schema.to_dict()
    assert hits(index.query(VectorQuery(QUERY, "vector", dtype="float16"))) == nearest(10, tolerance=2e-3)


def test_text_query(url):
    index = create(url)
    rows = index.query(TextQuery("the running of take5", "title", return_fields=["title"], num_results=100))
    assert sorted_ids(row["id"] for row in rows) == matching(lambda s: "run" in s["title"])
    scores = [row["score"] for row in rows]
    assert rows[0]["id"] == "song:5" and scores == sorted(scores, reverse=True) and scores[-1] > 0
    rows = index.query(TextQuery("rivers", "title", filter_expression=Num("year") < 1960, return_fields=["title"]))
    assert sorted_ids(row["id"] for row in rows) == ["2", "4", "7", "9"]


def test_pages_batches_and_clearing(url):
    index = create(url)
    pages = index.paginate(FilterQuery(return_fields=["year"], sort_by="year"), page_size=25)
    assert [id_of(row["id"]) for page in pages for row in page] == matching(lambda s: True)
    queries = [VectorQuery(QUERY, "vector", num_results=k) for k in (2, 3)]
    assert list(map(hits, index.batch_query(queries))) == [nearest(2), nearest(3)]
    assert (index.clear(), index.exists(), index.query(CountQuery())) == (60, True, 0)


def test_asyncio(url):
    async def search():
        async with await AsyncSearchIndex.from_existing("songs", redis_url=url) as index:
            return await index.query(VectorQuery(QUERY, "vector"))

    create(url)
    assert hits(asyncio.run(search())) == nearest(10)


def test_semantic_cache_is_reopened(url, client):
    def opened():
        fields = [{"name": "user", "type": "tag"}]
        return SemanticCache(vectorizer=CustomVectorizer(embed), filterable_fields=fields, redis_url=url)

    asked = "what is the capital city of France in the west of Europe"
    opened().store(asked, "Paris", metadata={"by": "atlas"}, filters={"user": "ann@example.com"})
    cache = opened()
    (hit,) = cache.check(f"{asked} now")
    assert (hit["response"], hit["metadata"]) == ("Paris", {"by": "atlas"})
    assert hit["vector_distance"] == pytest.approx(distance(embed(asked), embed(f"{asked} now")), abs=1e-5)
    assert cache.check("how tall is Everest") == []
    users = ["ann@example.com", "bo"]
    assert [len(cache.check(asked, filter_expression=Tag("user") == user)) for user in users] == [1, 0]
    cache.delete()
    assert client.dbsize() == 0


def test_message_histories_are_reopened(url):
    messages = [{"role": "user", "content": song["title"]} for song in SONGS[:5]]
    plain = lambda: MessageHistory("plain", session_tag="s-1", redis_url=url)
    semantic = lambda: SemanticMessageHistory("near", "s-1", vectorizer=CustomVectorizer(embed), redis_url=url)
    for opened in (plain, semantic):
        for message in messages:
            opened().add_message(message)
        assert opened().get_recent(top_k=2) == messages[-2:]
    assert semantic().get_relevant(SONGS[2]["title"], distance_threshold=0.01) == [messages[2]]


def test_cluster(cluster_port):
    url = f"redis://127.0.0.1:{cluster_port}?cluster=true"
    create(url)
    index = SearchIndex.from_existing("songs", redis_url=url)
    assert hits(index.query(VectorQuery(QUERY, "vector"))) == nearest(10)
    index.delete()
    assert not index.exists()
