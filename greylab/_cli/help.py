"""The text of --help."""

from greylab._cli.commands import COMMANDS

_OVERVIEW = """\
greylab FILE [key=value ...]
  Forecasts every series in a CSV, Excel or Parquet file, with ranges, a
  verdict, a workbook and charts.
    horizon=5 or until=2030   how far ahead
    data.exclude=2020         leave out times that were not typical
    floor=0 cap=100           keep within limits
    totals=true rollup=year   totals that add up; sums over each year
    out=FOLDER                where to save it all
greylab read FILE             what would be forecast, and from which cells

To compare methods
  greylab model=nn base=nngm corrector=gp    compose one, and score it
  greylab -m model=gm,nn data.path=FILE      sweep, ending with a leaderboard
  greylab compare                            rank the tracked runs
  greylab ui                                 open them in MLflow
  greylab reproduce                          the papers' figures beside ours

To look things up
  greylab list [NAME]         the components; with a name, its settings
  greylab list settings       every key=value
  greylab COMMAND --help      a command's options"""


def help_text(words: list[str]) -> str:
    """The help of the first command among the words, or else the overview."""
    name = next((word for word in words if word in COMMANDS), None)
    if name is None:
        return _OVERVIEW
    command = COMMANDS[name]
    typed = {f"{key}={each.default or ''}": each.help for key, each in command.options.items()}
    lines = [f"  {option:<22}{text}" for option, text in typed.items()]
    return "\n".join([f"greylab {name} {command.usage}", "", command.summary, *lines])
