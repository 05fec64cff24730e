"""From predictions to tables, scores and a verdict."""
