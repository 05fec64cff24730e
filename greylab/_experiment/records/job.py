"""For the pickles of release 0.2."""

from greylab._experiment.job import Job

__all__ = ["Job"]
