import asyncio

import glide
import pytest
from glide import ft
from songs import DIM, QUERY, SONGS, blob, id_of, matching, nearest, sorted_ids

VECTOR = glide.VectorFieldAttributesHnsw(DIM, glide.DistanceMetricType.COSINE, glide.VectorType.FLOAT32)
SCHEMA = [
    glide.TextField("title"),
    glide.TagField("genre"),
    glide.NumericField("year"),
    glide.VectorField("vector", glide.VectorAlgorithm.HNSW, VECTOR),
]


async def hits(client, among="*"):
    options = glide.FtSearchOptions(return_fields=[glide.ReturnField("far")], params={"q": blob(QUERY)})
    total, rows = await ft.search(client, "songs", f"{among}=>[KNN 5 @vector $q AS far]", options)
    assert total == len(rows)
    return [(id_of(key), float(row[b"far"])) for key, row in rows.items()]


async def create_write_search_reopen_and_drop(connect):
    client = await connect()
    await ft.create(client, "songs", SCHEMA, glide.FtCreateOptions(glide.DataType.HASH, ["song:"]))
    for song in SONGS:
        await client.hset(f"song:{song['id']}", song | {"year": str(song["year"]), "vector": blob(song["vector"])})
    assert await hits(client) == nearest(5)
    await client.close()

    client = await connect()
    info = await ft.info(client, "songs")
    assert (info[b"index_name"], int(info[b"num_docs"])) == (b"songs", 60)
    assert [field[1] for field in info[b"attributes"]] == [b"title", b"genre", b"year", b"vector"]
    assert set(await ft.list(client)) == {b"songs"}
    assert await hits(client, "@genre:{jazz}") == nearest(5, lambda s: s["genre"] == "jazz")

    total, rows = await ft.search(client, "songs", "@year:[1953 1953]", None)
    assert (total, rows[b"song:3"][b"vector"]) == (1, blob(SONGS[3]["vector"]))
    keys_only = glide.FtSearchOptions(nocontent=True, limit=glide.FtSearchLimit(0, 100))
    _, rows = await ft.search(client, "songs", "run", keys_only)
    assert sorted_ids(rows) == matching(lambda s: "run" in s["title"])
    assert (await ft.search(client, "songs", "@genre:{jazz}", glide.FtSearchOptions(count=True)))[0] == 15

    await ft.dropindex(client, "songs")
    with pytest.raises(glide.RequestError) as refusal:
        await ft.info(client, "songs")
    # A timeout is a RequestError too, and must be reported as itself.
    if "no such index" not in str(refusal.value):
        raise refusal.value
    assert await client.delete([f"song:{song['id']}" for song in SONGS]) == 60
    await client.close()


def test_standalone(port):
    configuration = glide.GlideClientConfiguration([glide.NodeAddress("127.0.0.1", port)])
    asyncio.run(create_write_search_reopen_and_drop(lambda: glide.GlideClient.create(configuration)))


def test_cluster(cluster_port):
    configuration = glide.GlideClusterClientConfiguration([glide.NodeAddress("127.0.0.1", cluster_port)])
    asyncio.run(create_write_search_reopen_and_drop(lambda: glide.GlideClusterClient.create(configuration)))
