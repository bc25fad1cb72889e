"""The pipeline and its filter on one core, with no files."""

import json
import subprocess

import numpy as np
from gnuradio import blocks, gr
from gnuradio import filter as filters
from scipy import signal

from bench import batch
from bench.common import RATE_HZ, least_s, table
from support.programs import ROOT

ROUNDS = 3
DEMANDING = {
    "The reference chain": "",
    "36,000 points": "revolutions.points=36000",
    "3600 points by sinc": "revolutions.points=3600 revolutions.interpolation=sinc",
    "12 flutes": "tool.flutes=12",
    "12 flutes, rounded": "tool.flutes=12 tool.corner_radius_mm=0.1",
    "32 flutes, rounded": "tool.flutes=32 tool.corner_radius_mm=0.1",
}


def gnuradio_ns(taps, samples=50_000_000):
    """A flow graph with the filter, less the same graph with a plain copy in its place."""
    def graph_s(make):
        def run():
            graph = gr.top_block()
            graph.connect(blocks.null_source(4), blocks.head(4, samples), make(),
                          blocks.null_sink(4))
            graph.run()
        return least_s(run)

    return (graph_s(lambda: filters.fft_filter_fff(1, taps.tolist()))
            - graph_s(lambda: blocks.copy(4))) / samples * 1e9


def scipy_ns(taps, axes):
    """At its best length: long arrays can cost it more in page faults than in work."""
    matrix = np.tile(taps, (axes, axes, 1))

    def at(samples):
        inputs = np.random.default_rng(2).standard_normal((1, axes, samples), "f4")
        return least_s(lambda: signal.oaconvolve(inputs, matrix, axes=2).sum(axis=1),
                       repeats=5) / samples * 1e9

    return min(at(samples) for samples in (60_000, 250_000, 1_000_000))


def longest_calls(bench):
    """The cut does not fit the other tools, so each gets the whole search for a wrong wire too."""
    short = bench.folder / "short.bin"
    batch.read(bench.minute)[:10 * RATE_HZ].tofile(short)

    def longest_ms(settings):
        return min(float(subprocess.check_output(
            [ROOT / "build/bench/longest_call", bench.config, short, *settings.split()]))
            for _ in range(ROUNDS))

    table(("Longest call on 1 ms blocks", "Takes"),
          *((name, f"{longest_ms(settings):.1f} ms") for name, settings in DEMANDING.items()))


def run(bench):
    counts = batch.read(bench.minute)
    # In turn, so that a busy spell of the machine does not fall on one side alone.
    rounds = [{**json.loads(subprocess.check_output(
        [ROOT / "build/bench/in_memory", bench.config, bench.minute])),
        "numpy": least_s(lambda: batch.process(counts), repeats=2) / len(counts) * 1e9}
        for _ in range(ROUNDS)]
    ours = {key: min(each[key] for each in rounds) for key in rounds[0]}
    numpy_ns = ours["numpy"]
    assert abs(len(batch.process(counts)[1]) / ours["revolutions"] - 1) < 0.03

    def speed(ns):
        return f"{1e9 / RATE_HZ / ns:.0f} × real time"

    lead, over_floor = numpy_ns / ours["pipeline"], ours["pipeline"] / ours["floor"]
    table(("In memory", "dynod", "Peer", "Ratio"),
          ("Pipeline, against NumPy's batch method", speed(ours["pipeline"]), speed(numpy_ns),
           f"{lead:.1f} times as fast"),
          ("Pipeline, against FFTW alone", speed(ours["pipeline"]), speed(ours["floor"]),
           f"{over_floor:.1f} times the time"))

    taps = np.random.default_rng(1).standard_normal(ours["taps"], "f4")
    radio = gnuradio_ns(taps)
    rows = []
    for name, axes in (("One axis", 1), ("3×3", 3)):
        peers = radio * axes * axes, ours[f"liquid_{axes}"], scipy_ns(taps, axes)
        rows.append((name, *(f"{ns:.1f}" for ns in (ours[f"fir_{axes}"], *peers))))
    table((f"Filter of {len(taps)} taps, ns a scan", "dynod", "GNU Radio", "liquid-dsp", "SciPy"),
          *rows)
    longest_calls(bench)
