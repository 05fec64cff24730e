"""Logs jobs to MLflow."""
