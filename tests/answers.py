"""What the tests of several answers share."""

import itertools

import holdbox
import oracles


def round_trip(answer, folder):
    answer.save(folder)
    loaded = holdbox.load_result(folder)
    assert loaded.to_dict() == answer.to_dict()
    return holdbox.verify(folder, answer.network), loaded


def invariant_networks(count):
    candidates = (oracles.random_network(seed, most_nodes=2, spread=4) for seed in itertools.count())
    return itertools.islice((network for network in candidates if not oracles.unserved(network, 0)), count)
