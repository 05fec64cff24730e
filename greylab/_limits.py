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
MAX_SEEDS = 10_000
MAX_CANDIDATES = 200  # of select
MAX_JOBS = 1_024
MAX_RESULT_VALUES = 500_000_000  # series x (points + horizon)
