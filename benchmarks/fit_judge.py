"""Fit the judge's network on simulated photos, and write resources/deblur_resources/judge.json.

Usage: fit_judge.py SHARP_PHOTOS CACHE [COUNT]

Labelling a photo's candidates takes seconds, so the labels are kept in the folder CACHE.
"""

import json
import sys
from pathlib import Path

import numpy as np
import simulated
from labelling import examine
from scipy import optimize

from deblur_core.estimate import judge
from deblur_core.estimate.measures import Measures

TARGET = Path(__file__).resolve().parents[1] / "resources/deblur_resources/judge.json"
CREDIT = "Fitted on photos simulated from CID22 (Sneyers, Ben Baruch and Vaxman; CC BY-SA 4.0) and gb82 (Rosato; CC0)."
FIRST_SEED = 1000
HIDDEN, MEMBERS, DECAY = 8, 6, 1e-2
RANKING = 2  # the weight on a candidate's error relative to its rivals', which decides who wins
FOLDS = 5


def softened(gain):
    """Large gains count less, and a ruined picture not much more than a harmed one."""
    loss = 1.5 * np.tanh(gain / 1.5) + 0.08 * np.maximum(gain, -15)
    return np.where(gain > 0, judge.KNEE * np.arcsinh(gain / judge.KNEE), loss)


def fit_member(x, gain, blurred, contest, seed):
    inputs = x.shape[1]
    sizes = np.maximum(np.bincount(contest), 1)
    share = 1 / np.sqrt(sizes[contest])
    share /= share.sum()

    def parts(p):
        w, b, v, c = np.split(p, np.cumsum([inputs * HIDDEN, HIDDEN, 2 * HIDDEN]))
        return w.reshape(inputs, HIDDEN), b, v.reshape(HIDDEN, 2), c

    def among_rivals(values):
        return values - (np.bincount(contest, values) / sizes)[contest]

    def cost(p):
        w, b, v, c = parts(p)
        hidden = np.tanh(x @ w + b)
        error, mistake = (hidden @ v + c - np.column_stack([gain, blurred])).T
        relative = among_rivals(error)
        plain, ranked = np.sqrt(1 + error**2), np.sqrt(0.25 + relative**2)
        total = share @ (plain + RANKING * ranked + 2 * mistake**2) + DECAY * (np.sum(w**2) + np.sum(v**2) / 2)
        pull = (
            np.column_stack([error / plain + RANKING * among_rivals(relative / ranked), 4 * mistake]) * share[:, None]
        )
        back = pull @ v.T * (1 - hidden**2)
        slopes = x.T @ back + 2 * DECAY * w, back.sum(axis=0), hidden.T @ pull + DECAY * v, pull.sum(axis=0)
        return total, np.concatenate([slope.ravel() for slope in slopes])

    start = np.random.default_rng(seed).normal(0, 0.3, (inputs + 3) * HIDDEN + 2)
    return parts(optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 250}).x)


def chance_of_blur(hidden, blurred, contest):
    """That output again, as if half the photos were sharp, so that it does not follow the simulation's mix."""
    share = 1 / np.sqrt(np.bincount(contest)[contest])
    share /= 2 * np.bincount(blurred.astype(int), share)[blurred.astype(int)]
    terms = np.column_stack([hidden, np.ones(len(hidden))])
    found = np.linalg.solve(terms.T * share @ terms + DECAY * np.eye(terms.shape[1]), terms.T * share @ blurred)
    return found[:-1], found[-1]


def fit(rows, contest, members):
    """The mean of several small networks, written as one."""
    measures = rows[:, 2:]
    mean, deviation = measures.mean(axis=0), measures.std(axis=0)
    x = ((measures - mean) / deviation).clip(-4, 4)
    w, b, v, c = zip(
        *(fit_member(x, softened(rows[:, 1]), rows[:, 0], contest, n) for n in range(members)), strict=True
    )
    layers = {
        "in": np.hstack(w),
        "in_bias": np.hstack(b),
        "out": np.vstack(v) / members,
        "out_bias": np.mean(c, axis=0),
    }
    hidden = np.tanh(x @ layers["in"] + layers["in_bias"])
    layers["out"][:, 1], layers["out_bias"][1] = chance_of_blur(hidden, rows[:, 0], contest)
    return {"mean": mean, "spread": deviation} | layers


def report(rows, contest):
    """On photos that the network was not fitted on: what using each photo's favourite would have done."""
    predicted = np.zeros((len(rows), 2))
    for fold in range(FOLDS):
        held = contest // 2 % FOLDS == fold
        predicted[held] = judge.network(fit(rows[~held], contest[~held], 2), rows[held, 2:])
    rivals = [np.flatnonzero(contest == number) for number in np.unique(contest)]
    chosen = np.array([among[predicted[among, 0].argmax()] for among in rivals])
    best = np.mean([max(rows[among, 1].max(), 0) for among in rivals])
    print(f"{len(rivals)} contests, {len(rows)} candidates. Always choosing rightly would gain {best:.2f} dB.")
    print(f"Blurred or not is told rightly for {np.mean((predicted[chosen, 1] > 0.5) == rows[chosen, 0]):.0%}.")
    for level in sorted({0.25, judge.HELPFUL, 0.8, judge.SURE, 2}):
        used = (predicted[chosen, 0] >= softened(level)) & (predicted[chosen, 1] >= judge.BLURRED)
        gains = rows[chosen, 1][used]
        print(
            f"From {level:4} dB predicted: {len(gains)} used, mean gain {gains.sum() / len(rivals):.2f} dB; "
            f"{np.sum(gains < 1)} gain under 1 dB, {np.sum(gains < -0.3)} lose over 0.3 dB"
        )


def main(folder, cache, count="861"):
    files, found = simulated.sharp_files(folder), []
    Path(cache).mkdir(parents=True, exist_ok=True)
    for seed in range(FIRST_SEED, FIRST_SEED + int(count)):
        if not (path := Path(cache, f"{seed}.npy")).exists():
            np.save(path, examine(simulated.photo(files, seed), np.random.default_rng(-seed % 2**32)))
        found.append(np.load(path))
    rows, photo = np.vstack(found), np.repeat(np.arange(len(found)), list(map(len, found)))
    contest = 2 * photo + rows[:, 2 + Measures._fields.index("piecewise")].astype(int)  # those are rivals of their own
    report(rows, contest)
    weights = {name: values.round(4).tolist() for name, values in fit(rows, contest, MEMBERS).items()}
    TARGET.write_text(json.dumps({"credit": CREDIT, "measures": Measures._fields, "weights": weights}) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
