import pytest
from langchain_core.embeddings import Embeddings
from langchain_core.messages import AIMessage, HumanMessage
from langchain_core.outputs import Generation
from langchain_core.vectorstores.utils import maximal_marginal_relevance
from langchain_redis import RedisChatMessageHistory, RedisSemanticCache, RedisVectorStore
from numpy import array
from redisvl.query.filter import Num, Tag
from songs import QUERY, SONGS, embed, nearest, radius_of

FIELDS = [{"name": "genre", "type": "tag"}, {"name": "year", "type": "numeric"}]


class WordEmbeddings(Embeddings):
    def embed_query(self, text):
        return embed(text)

    def embed_documents(self, texts):
        return list(map(embed, texts))


def create(url, **options):
    store = RedisVectorStore(WordEmbeddings(), redis_url=url, metadata_schema=FIELDS, **options)
    metadata = [{"genre": song["genre"], "year": song["year"]} for song in SONGS]
    store.add_texts([song["title"] for song in SONGS], metadata, ids=[song["id"] for song in SONGS])
    return store


def id_of(document):
    song = SONGS[document.metadata["year"] - 1950]
    assert (document.page_content, document.metadata["genre"]) == (song["title"], song["genre"])
    return song["id"]


def hits(store, **options):
    return [(id_of(doc), far) for doc, far in store.similarity_search_with_score("blue river", **options)]


# The store looks for its own name as a phrase in each row. Without a name it makes one up.
@pytest.mark.parametrize("name", [None, "songs", "my_songs", "Songs 2"])
def test_create_write_search_reopen_and_drop(url, client, name):
    created = create(url, **({"index_name": name} if name else {}))
    assert hits(created) == nearest(4)

    store = RedisVectorStore.from_existing_index(created.config.index_name, WordEmbeddings(), redis_url=url)
    assert hits(store, k=7) == nearest(7)
    best = nearest(1)[0][0]
    assert created.delete([best])
    assert hits(store) == nearest(5)[1:]
    store.index.delete()
    assert client.dbsize() == 0


@pytest.mark.parametrize("options", [{}, {"indexing_algorithm": "HNSW"}, {"storage_type": "json"}], ids=str)
def test_each_kind_of_search(url, options):
    store = create(url, index_name="songs", **options)
    wanted = (Tag("genre") == "r&b") & (Num("year") > 1970)
    assert hits(store, filter=wanted) == nearest(4, lambda s: s["genre"] == "r&b" and s["year"] > 1970)
    assert hits(store, k=20, distance_threshold=radius_of(6)) == nearest(6)
    assert list(map(id_of, store.as_retriever().invoke("blue river"))) == [key for key, _ in nearest(4)]
    assert list(map(id_of, store.get_by_ids(["3", "4"]))) == ["3", "4"]

    pool = [SONGS[int(key)] for key, _ in nearest(20)]
    chosen = maximal_marginal_relevance(array(QUERY), [song["vector"] for song in pool])
    assert list(map(id_of, store.max_marginal_relevance_search("blue river"))) == [pool[at]["id"] for at in chosen]


def test_semantic_cache_is_reopened(url):
    RedisSemanticCache(WordEmbeddings(), url).update("what is jazz", "model a", [Generation(text="Music")])
    cache = RedisSemanticCache(WordEmbeddings(), url)
    assert [answer.text for answer in cache.lookup("jazz is what", "model a")] == ["Music"]
    assert cache.lookup("what is jazz", "model b") is None
    cache.clear()
    assert cache.lookup("what is jazz", "model a") is None


def test_chat_history_is_reopened(url):
    messages = [HumanMessage("Who was running?"), AIMessage("Nobody was.")]
    RedisChatMessageHistory("ann-1", url).add_messages(messages)
    RedisChatMessageHistory("bo-2", url).add_message(HumanMessage("Keep running"))
    history = RedisChatMessageHistory("ann-1", url)
    assert (history.messages, len(history)) == (messages, 2)
    assert [found["content"] for found in history.search_messages("runs")] == ["Who was running?"]
    history.clear()
    assert (history.messages, len(RedisChatMessageHistory("bo-2", url))) == ([], 1)
