"""The H-plane solver against textbook mode matching, and how its cost grows."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

import design
from benchmarks import textbook
from design.filter.layers import Layers
from tests.support import REFERENCE, reference_response

SWEEP = np.linspace(95e9, 115e9, 401)


def best_time(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def textbook_sweep():
    """The baseline: the sharp, lossless eleven-pole filter with 45 modes."""
    layers = design.load(REFERENCE / "wr8-iris-11-sharp.toml").stack().layers
    irises, cavities = layers[::2], layers[1::2]
    widths = [iris.openings[0].width * 1e3 for iris in irises]
    thicknesses, lengths = ([layer.length * 1e3 for layer in part] for part in (irises, cavities))
    return lambda: textbook.sweep(2.032, widths, thicknesses, lengths, SWEEP / 1e9)


def repeated(filter, times):
    """A filter of `times` the order, with no two layers alike so that none is solved only once."""
    layers = filter.stack().layers
    layers = (*layers[:-1] * times, layers[-1])
    topology = Layers.of(
        tuple(layer._replace(length=layer.length + n * 1e-8) for n, layer in enumerate(layers))
    )
    return replace(filter, topology=topology, dimensions=topology.dimensions(filter.guide))


def main():
    filter, baseline = design.load(REFERENCE / "wr8-iris-11.toml"), textbook_sweep()
    # The solver keeps no result between calls, so every call starts from a cold geometry.
    ours = best_time(lambda: design.simulate(filter, SWEEP), 200)
    theirs = best_time(baseline, 5)
    our_error = abs(design.simulate(filter, SWEEP).s[::2] - reference_response("wr8-iris-11").s).max()
    their_error = abs(baseline()[::2] - reference_response("wr8-iris-11-sharp").s).max()
    print(f"textbook, sharp and lossless  {theirs * 1e3:8.2f} ms   error {their_error:.4f}")
    print(f"wglab, with loss and radius   {ours * 1e3:8.2f} ms   error {our_error:.4f}")
    print(f"ratio                         {theirs / ours:8.0f}")
    for times in (1, 2, 4, 8):
        longer = repeated(filter, times)
        spent = best_time(lambda: design.simulate(longer, SWEEP), 20)  # noqa: B023
        print(f"order {11 * times:3}, no symmetry        {spent * 1e3:8.2f} ms   ratio {theirs / spent:.0f}")
    for points in (1001, 10001, 100001):
        sweep = np.linspace(95e9, 115e9, points)
        spent = best_time(lambda: design.simulate(filter, sweep), 3)  # noqa: B023
        tracemalloc.start()
        design.simulate(filter, sweep)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        print(f"{points:7} points                {spent * 1e3:8.2f} ms   peak {peak:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
