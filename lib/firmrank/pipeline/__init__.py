"""The jobs, stage by stage. `main_job` is the table of contents."""
