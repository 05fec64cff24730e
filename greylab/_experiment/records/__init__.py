"""What identifies a job, and what is stored of it."""
