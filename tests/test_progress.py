"""Progress on a terminal and on a pipe."""

import io
import re
import sys
import threading

import pytest
from support import ELECTRICITY, long_frame

import greylab
from greylab import _progress
from greylab._pipeline.pipeline import Pipeline


class Terminal(io.StringIO):
    def isatty(self):
        return True


def watch(monkeypatch, stream):
    """Has progress drawn on the stream at each fit, whatever the time."""
    fit_base = Pipeline.fit_base

    def drawing(*args):
        _progress._open[0].draw()
        return fit_base(*args)

    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(Pipeline, "fit_base", drawing)
    for name, seconds in (("_DELAY", 0), ("_LINE_PAUSE", 0), ("_BAR_PAUSE", 1000)):
        monkeypatch.setattr(_progress, name, seconds)
    return stream


def percents(what, text):
    return sorted({int(share) for share in re.findall(rf"{what}: (\d+)%[^\r\n]* left", text)})


@pytest.mark.parametrize("protocol", ["rolling", "online"])
def test_a_bar_moves_within_one_series(monkeypatch, protocol):
    terminal = watch(monkeypatch, Terminal())
    greylab.evaluate(long_frame(one=ELECTRICITY), 10, "gm", protocol=protocol, jobs=2)
    assert percents("Fitting", terminal.getvalue()) == list(range(10, 101, 10))
    assert "\n" not in terminal.getvalue()


def test_intervals_show_plain_lines_on_a_pipe_and_start_no_thread(monkeypatch):
    model = greylab.Forecaster("gm").fit(ELECTRICITY)
    pipe = watch(monkeypatch, io.StringIO())
    monkeypatch.setattr(threading, "Thread", None)
    model.predict_interval(3)
    assert percents("Intervals", pipe.getvalue()) == list(range(10, 101, 10))
    assert all(line.isprintable() for line in pipe.getvalue().split("\n"))


def test_a_sweep_shows_its_jobs_and_their_parts(cli, no_figures, monkeypatch):
    watch(monkeypatch, sys.stderr)
    err = cli("-m", "base.alpha=0.4,0.5", "protocol=rolling", "test=2").err
    assert percents("Sweep", err) == [25, 50, 75, 100]
    assert "Fitting" not in err
