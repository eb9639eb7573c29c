import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from explorer.core.runtime.cache import Cache, afresh, if_cached, owned_by, size_of


def test_the_least_recently_used_go_when_the_bytes_run_out():
    cache, computed = Cache(limit=2000), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or np.zeros(100))
    assert computed == list("abcb")


def test_threads_share_one_computation():
    cache, computed = Cache(limit=2000), []

    def slow():
        computed.append(time.sleep(0.05))
        return 7

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: cache.get("key", slow), range(4))) == [7] * 4
    assert len(computed) == 1


def test_a_failed_computation_can_be_tried_again():
    cache = Cache(limit=2000)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 1) == 1


def test_only_one_owners_results_are_forgotten():
    cache = Cache(limit=2000)
    for owner in ("first", "second", None):
        with owned_by(owner):
            cache.get(owner, lambda: "kept")
    cache.forget("first")
    found = [cache.get(key, lambda: "new") for key in ("first", "second", None)]
    assert found == ["new", "kept", "kept"]


def test_an_array_that_is_held_twice_counts_once():
    array = np.zeros(1000)
    ring = [array, {"again": array}]
    ring.append(ring)
    assert size_of(ring) == 8000


def test_work_is_at_hand_only_if_all_its_stages_are_stored():
    cache, computed = Cache(10**6), []

    def work():
        return [cache.get(key, lambda key=key: computed.append(key) or key) for key in "ab"]

    cache.get("a", lambda: "a")
    assert if_cached(work) is None
    assert computed == []
    assert work() == if_cached(work) == ["a", "b"]
    assert computed == ["b"]


def test_what_is_pinned_outlasts_the_limit_unless_it_has_an_owner():
    cache = Cache(limit=2000)
    cache.get("lesson", lambda: np.zeros(100))
    with owned_by("visitor"):
        cache.get("upload", lambda: np.zeros(100))
    cache.pin()
    for key in range(5):
        cache.get(key, lambda: np.zeros(100))
    assert (len(cache.get("lesson", list)), len(cache.get("upload", list))) == (100, 0)


def test_fresh_work_computes_each_stage_once_and_leaves_nothing_behind():
    cache, calls = Cache(10**6), []
    cache.get("old", lambda: "stored")
    with afresh():
        assert [cache.get("old", lambda: calls.append(1) or "new") for _ in range(3)] == ["new"] * 3
        cache.get("other", lambda: "new")
    assert calls == [1]
    assert [cache.get(key, lambda: "absent") for key in ("old", "other")] == ["stored", "absent"]
