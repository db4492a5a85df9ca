"""Compares results.csv and results.h5 with results.json, as a user of pandas and h5py would read them."""

import json
import sys

import h5py
import numpy
import pandas

folder = sys.argv[1]
with open(f"{folder}/results.json", encoding="utf-8") as file:
    tasks = json.load(file)["tasks"]
frame = pandas.read_csv(f"{folder}/results.csv", float_precision="round_trip")
assert frame["converged"].dtype == bool and frame["mean"].dtype == float

with h5py.File(f"{folder}/results.h5") as file:
    for number, task in enumerate(tasks):
        group = file[f"tasks/{number}"]
        assert json.loads(group.attrs["job"]) == task["job"]
        assert group.attrs["hamiltonian"] == task["hamiltonian"]
        for name, estimate in task["observables"].items():
            rows = frame[(frame["model.mu"] == task["job"]["model"]["mu"]) & (frame["observable"] == name)]
            for part in ("mean", "error"):
                assert list(rows[part]) == list(numpy.atleast_1d(estimate[part]))
                assert numpy.array_equal(group[f"observables/{name}/{part}"][()], estimate[part])
            if "axis" in estimate:
                assert numpy.array_equal(group[f"observables/{name}/axis"][()], estimate["axis"]["points"])

        bins = group["bins"]
        sweeps = bins["sweeps"][()]
        assert sweeps.sum() == task["sweeps"] and len(set(bins["chain"][()])) == task["chains"]
        sign = numpy.average(bins["means"][bins.attrs["weight"]][()], weights=sweeps)
        density = task["observables"]["density"]
        assert sign < 0.999
        assert abs(numpy.average(bins["means/density"][()], weights=sweeps) / sign - density["mean"]) < 0.1 * density["error"]
        samples = group["observables/density/jackknife"][()]
        assert 0.6 < samples.std() * numpy.sqrt(len(samples) - 1) / density["error"] < 1.6

print(f"{len(tasks)} tasks and {len(frame)} numbers agree")
