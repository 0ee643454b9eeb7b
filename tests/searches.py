"""Ways to steer a search that the product does not offer its users."""

import json
from concurrent.futures import ThreadPoolExecutor

import tannerlp as tl
from tannerlp._proofs import checkpoint, search, subtrees


def steered(subject, folder, fields, **options):
    """The distance, by a search whose checkpoint was given these fields before any work."""
    path = folder / "steered.json"
    path.unlink(missing_ok=True)
    tl.minimum_distance(subject, checkpoint=path, time_limit=0, **options)
    record = json.loads(path.read_text())
    for state in record["content"]["searches"].values():
        state.update(fields)
    path.write_text(json.dumps(record | {"sha256": checkpoint._checksum(record["content"])}))
    return tl.minimum_distance(subject, checkpoint=path, threads=1, **options)


def word_of_tree(question, level, fields):
    """The word that one tree meets, if any. A whole search would mostly have guessed it first."""
    settings = search.DEFAULTS | {"resume": None}
    state, *_ = subtrees.search_subtrees(question, settings, (1, 0, 0), False)
    roots = [[rank] for rank in range(len(state["roots"]))]
    settings["resume"] = state | fields | {"level": level, "open": roots}
    state, *_ = subtrees.search_subtrees(question, settings, (1, 60, 0), False)
    word = [at for at, symbol in enumerate(state["codeword"] or ()) if symbol]
    if word and question._weight(word) <= level:
        return word
    assert not state["open"]
    return None


def in_steps(job, first=0.001):
    """The results of a job that is given ever more time, until it is complete."""
    results = []
    while not (results and results[-1].complete):
        results.append(job(time_limit=first * (1.6 ** len(results) - 1), threads=1))
    return results


class CountingPool(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        return super().submit(*task)
