"""Charts of one series, and the figures of a leaderboard."""
