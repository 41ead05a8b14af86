"""Times rounds of scikit-learn's K-Means on two threads. A fit of one round is taken off, to leave out its set-up."""

import json
import sys
import time

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

setup = json.loads(sys.argv[1])
dtype = np.float32 if setup["bits"] == 32 else np.float64
points = np.ascontiguousarray(np.fromfile(setup["file"], np.float32).reshape(2, -1).T, dtype)
start = np.array(setup["centres"], dtype)


def fit(rounds):
    model = KMeans(len(start), init=start, n_init=1, max_iter=rounds, tol=0, algorithm="lloyd")
    began = time.perf_counter()
    model.fit(points)
    return model, time.perf_counter() - began


with threadpool_limits(2):
    _, first_seconds = fit(1)
    model, all_seconds = fit(setup["rounds"])

seconds = (all_seconds - first_seconds) / (model.n_iter_ - 1)
print(json.dumps({"centres": model.cluster_centers_.tolist(), "rounds": model.n_iter_, "seconds": seconds}))
