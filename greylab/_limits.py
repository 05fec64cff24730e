"""Limits on input, far above real use, so that a slip is refused before it takes hours."""

MIN_POINTS = 4
MAX_POINTS = 100_000  # in one series
MAX_ROWS = 100_000_000  # in one table
MAX_FILE_BYTES = 2 * 1024**3
MAX_WORKBOOK_BYTES = 100 * 1024**2
MAX_MAGNITUDE = 1e100  # squared errors must stay finite
MAX_HORIZON = 10_000
MAX_PERIOD = MAX_POINTS
MAX_DRIVERS = 100
MAX_SCENARIOS = 100
MAX_SEEDS = 10_000
MAX_CANDIDATES = 200  # of select
MAX_JOBS = 1_024  # workers
MAX_SWEEP_JOBS = 10_000
# A series has a value for each point and step ahead, and two for each level and forecast.
MAX_RESULT_VALUES = 500_000_000  # of all series
MAX_SERIES_VALUES = 125_000_000  # of all seeds of one series, which are in memory together
MAX_COMPUTED_VALUES = 10_000_000_000  # of all seeds of all series
MAX_REFIT_HOURS = 6  # for the test of one series and seed, if each fit takes all points so far
