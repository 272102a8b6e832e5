"""Embeds each line of stdin with all-MiniLM-L6-v2, and writes float32 rows to stdout.

The model is small enough to run on NumPy, which spares an install of PyTorch.
"""

import sys

import numpy as np
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from safetensors.numpy import load_file
from tokenizers import Tokenizer

Floats = NDArray[np.float32]
HEADS, LAYERS, DIM, BATCH = 12, 6, 384, 32

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
weights: dict[str, Floats] = load_file(hf_hub_download(MODEL, "model.safetensors"))


def dense(x: Floats, name: str) -> Floats:
    return x @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def normalise(x: Floats, name: str) -> Floats:
    x = x - x.mean(-1, keepdims=True)
    x /= np.sqrt((x * x).mean(-1, keepdims=True) + 1e-12)
    return x * weights[f"{name}.LayerNorm.weight"] + weights[f"{name}.LayerNorm.bias"]


def attend(x: Floats, length: int, name: str) -> Floats:
    q, k, v = (
        dense(x, f"{name}.{part}").reshape(-1, length, HEADS, DIM // HEADS).swapaxes(1, 2)
        for part in ("query", "key", "value")
    )
    scores = q @ k.swapaxes(2, 3) * (DIM // HEADS) ** -0.5
    scores = np.exp(scores - scores.max(-1, keepdims=True))
    return (scores / scores.sum(-1, keepdims=True) @ v).swapaxes(1, 2).reshape(-1, DIM)


def embed(ids: NDArray[np.int64]) -> Floats:
    """Sentences of one length, so that none needs padding."""
    length = ids.shape[1]
    x = weights["embeddings.word_embeddings.weight"][ids]
    x += weights["embeddings.position_embeddings.weight"][:length]
    x += weights["embeddings.token_type_embeddings.weight"][0]
    x = normalise(x.reshape(-1, DIM), "embeddings")
    for layer in (f"encoder.layer.{i}" for i in range(LAYERS)):
        attended = attend(x, length, f"{layer}.attention.self")
        x = x + dense(attended, f"{layer}.attention.output.dense")
        x = normalise(x, f"{layer}.attention.output")
        wide = dense(x, f"{layer}.intermediate.dense")
        wide *= 0.5 + 0.5 * np.tanh(wide * (0.79788456 + 0.03567741 * wide * wide))
        x = normalise(x + dense(wide, f"{layer}.output.dense"), f"{layer}.output")
    mean = x.reshape(-1, length, DIM).mean(1)
    return mean / np.linalg.norm(mean, axis=1, keepdims=True)


tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
padded = (tokenizer.encode(line) for line in sys.stdin.read().splitlines())
sentences = [encoding.ids[: sum(encoding.attention_mask)] for encoding in padded]
lengths = np.array([len(ids) for ids in sentences])
out = np.empty((len(sentences), DIM), "<f4")
for length in np.unique(lengths):
    rows = np.flatnonzero(lengths == length)
    for batch in np.split(rows, range(BATCH, len(rows), BATCH)):
        out[batch] = embed(np.array([sentences[row] for row in batch]))
sys.stdout.buffer.write(out.tobytes())
