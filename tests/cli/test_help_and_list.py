import pytest
from support import distinct

from greylab._cli.commands import COMMANDS
from greylab._pipeline.components import ROLES
from greylab._pipeline.conf import options
from greylab._pipeline.registry import registry


def first_words(text):
    return [line.split()[0] for line in text.splitlines() if line.startswith(" ")]


def test_the_help_leads_with_the_analysts_command_and_fits_one_screen(cli):
    lines = cli("--help").out.splitlines()
    assert lines[0].startswith("greylab FILE")
    assert len(lines) < 24
    assert max(map(len, lines)) < 80
    assert cli("help").out == cli("demand.csv", "-h").out == cli("--help").out


@pytest.mark.parametrize("name", ["compare", "ui", "reproduce"])
def test_a_commands_help_names_the_options_that_it_takes(cli, name):
    offered = [word.partition("=")[0] for word in first_words(cli(name, "--help").out)]
    assert offered == list(COMMANDS[name].options)
    assert f"Valid choices: {', '.join(sorted(offered))}." in cli(name, "other=1").err


@pytest.mark.parametrize("role", ROLES)
def test_a_role_has_one_line_for_each_component(cli, role):
    listing = cli("list", role).out
    assert first_words(listing) == registry().choices(role)
    assert listing in cli("list").out


@pytest.mark.parametrize("group", ["model", "data", "experiment"])
def test_a_group_lists_its_files(cli, group):
    assert set(first_words(cli("list", group).out)) >= set(options(group))


def test_a_name_gives_the_settings_in_each_role_that_has_it(cli):
    settings = first_words(cli("list", "gm11").out)
    assert {"base.alpha=0.5", "base.anchor=false", "residual.offset=0"} <= set(settings)


def test_a_preset_gives_the_settings_of_the_components_in_use(cli):
    assert "corrector.generations=50" in first_words(cli("list", "gp-gm").out)
    assert {key.partition(".")[0] for key in first_words(cli("list", "gm").out)} == {"base"}


@pytest.mark.parametrize("role", ROLES)
def test_the_listed_defaults_can_be_typed_and_change_nothing(cli, role):
    for name in sorted(distinct(role))[::4]:
        typed = [each for each in first_words(cli("list", name).out) if each.startswith(f"{role}.")]
        usual, given = (cli(f"{role}={name}", *more, "--cfg", "job") for more in ([], typed))
        assert (given.status, given.out) == (0, usual.out), name


def test_a_code_gives_its_meaning(cli):
    assert cli("list", "sign-flip").out.startswith("sign-flip (warning): The forecast takes a sign")


def test_an_unknown_name_gets_the_nearest(cli):
    outcome = cli("list", "gm-11")
    assert outcome.status == 2
    assert "Did you mean 'gm11'?" in outcome.err
