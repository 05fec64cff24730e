__version__ = "0.2.0"

# Stamped on everything that users store: output folders, saved configs and MLflow runs.
FORMAT = 2
FORMAT_1_BASES = {"auto": "ensemble"}  # what a name of that time stands for
SUMMARY_FILE = "metrics.json"  # written last, so its presence marks a folder as complete
FORECAST_FILE = "forecast.csv"
SERIES_FILE = "series.csv"
