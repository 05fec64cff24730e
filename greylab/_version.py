__version__ = "0.3.0"

# Stamped on everything that users store: output folders, saved configs and MLflow runs.
FORMAT = 3
# By format: the name that a base of that time has now.
RENAMED_BASES = {1: {"auto": "ensemble"}, 2: {"auto": "blend"}}
SUMMARY_FILE = "metrics.json"  # written last, so its presence marks a folder as complete
FORECAST_FILE = "forecast.csv"
SERIES_FILE = "series.csv"
LOSSES_FILE = "convergence.csv"
