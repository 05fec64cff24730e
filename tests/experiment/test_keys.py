"""The config, the help and a job's identity follow from the fields of ReadOptions and Plan."""

from dataclasses import replace

import pytest
import yaml
from support import INPUTS, ROOT

from greylab._cli.arguments import parse
from greylab._cli.composition import composer, register_components
from greylab._experiment.job import Job
from greylab._experiment.keys import DATA_SETTINGS, PLAN_SETTINGS


@pytest.fixture(scope="module")
def config():
    register_components()
    with composer() as compose:
        return compose([f"data.path='{INPUTS / 'clean.csv'}'"])


def test_every_field_is_a_key_with_a_line_of_help(cli, config):
    assert DATA_SETTINGS.keys() <= config["data"].keys()
    assert PLAN_SETTINGS.keys() <= config.keys()
    lines = cli("list", "settings").out.splitlines()
    listed = {line.split()[0].partition("=")[0] for line in lines if line.startswith(" ")}
    groups = ("data", "tracking", "engine")
    inner = {f"{group}.{key}" for group in groups for key in config[group]}
    unlisted = {*config, *inner} - listed
    assert unlisted == {"data.dataset", *(f"{group}.name" for group in groups)}


def test_text_is_quoted_and_choices_can_be_swept():
    words = [
        "-m",
        "data.time=a,b",
        "data.start=2020",
        "data.missing=refuse,interpolate",
        "test=1,2",
    ]
    assert list(parse(words).overrides().values()) == [
        "'a,b'",
        "'2020'",
        "refuse,interpolate",
        "1,2",
    ]


def test_settings_at_their_defaults_add_nothing_to_a_saved_config(config):
    released = yaml.safe_load((ROOT / "tests/release_0_2/auto/config.yaml").read_text())
    saved = Job.of(config).saved_config()
    assert list(saved) == list(released)
    assert list(saved["data"]) == ["missing", "uneven", "future_drivers", "path"]


@pytest.mark.parametrize(
    ("key", "value", "in_digest"), [("dayfirst", True, True), ("cumulative", True, False)]
)
def test_a_setting_counts_in_the_identity_only_when_it_must(config, key, value, in_digest):
    usual = Job.of(config)
    other = replace(usual, config=config | {"data": config["data"] | {key: value}})
    assert [other.fingerprint == usual.fingerprint, other.split == usual.split] == [in_digest] * 2
    assert other.saved_config()["data"][key] == value
