"""A program written against a release keeps working. The samples are never rewritten."""

import json
import pickle
from pathlib import Path

import pytest
import surface

SAMPLES = sorted((Path(__file__).parent / "promises").glob("*.json"))
releases = pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)


def test_there_are_samples():
    assert "0.1.0" in [sample.stem for sample in SAMPLES]


@releases
def test_every_name_and_call_is_still_there(sample):
    now = surface.surface()
    for name, released in json.loads(sample.read_text()).items():
        assert name in now
        if released is None:
            continue
        positional = [p for p in released if p[1].startswith("POSITIONAL")]
        assert now[name][: len(positional)] == positional, name
        assert all(parameter in now[name] for parameter in released), name
        added = [parameter for parameter in now[name] if parameter not in released]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@releases
def test_pickled_results_open_and_the_same_calls_agree_with_them(sample, client):
    released = pickle.loads(sample.with_suffix(".pickle").read_bytes())
    determined = ("task", "status", "vertices", "edges", "value", "objective", "verdict", "mincut")
    for then, now in zip(released, surface.results(client), strict=True):
        assert type(then) is type(now) and then._repr_html_()
        for name in determined:
            assert getattr(then, name, None) == getattr(now, name, None)
        for name in vars(then).keys() - {"job_id"}:
            assert type(getattr(then, name)) is type(getattr(now, name)), name
    assert released[0].plot().get_title() == "Edge expansion = 1/2"
