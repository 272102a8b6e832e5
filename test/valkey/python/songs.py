"""The rows that every client stores, and the exact answers about them."""

import zlib

import numpy as np
from pytest import approx

DIM = 8
GENRES = ["jazz", "hip hop", "r&b", "folk-rock"]
TITLES = [
    "Blue trains running at night",
    "A night in the blue city",
    "She runs beside the river",
    "Morning light on cold water",
    "City lights and river boats",
]


def embed(text):
    """Stands in for a model: texts that share words are near each other."""
    vectors = [np.random.default_rng(zlib.crc32(word.encode())).normal(size=DIM) for word in text.split()]
    return np.sum(vectors, axis=0).astype(np.float32).tolist()


SONGS = [
    {"id": str(at), "title": title, "genre": GENRES[at % 4], "year": 1950 + at, "vector": embed(title)}
    for at in range(60)
    for title in [f"{TITLES[at % 5]} take{at}"]
]
QUERY = embed("blue river")


def blob(vector, dtype=np.float32):
    return np.array(vector, dtype=dtype).tobytes()


def distance(a, b, metric="cosine"):
    a, b = np.array(a), np.array(b)
    if metric == "l2":
        return float((a - b) @ (a - b))
    return float(1 - a @ b / (1 if metric == "ip" else np.linalg.norm(a) * np.linalg.norm(b)))


def matching(where):
    return [song["id"] for song in SONGS if where(song)]


def nearest(k, where=lambda song: True, metric="cosine", tolerance=1e-4):
    """The ids and distances of the k songs nearest to QUERY."""
    ranked = sorted((distance(song["vector"], QUERY, metric), song["id"]) for song in SONGS if where(song))
    return [(key, approx(far, abs=tolerance)) for far, key in ranked[:k]]


def radius_of(k):
    """A cosine distance that takes in just the k nearest songs."""
    return sum(far.expected for _, far in nearest(k + 1)[-2:]) / 2


def id_of(key):
    return (key.decode() if isinstance(key, bytes) else key).rpartition(":")[2]


def sorted_ids(keys):
    return sorted(map(id_of, keys), key=int)
