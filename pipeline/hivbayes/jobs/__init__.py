"""Many independent jobs, on local cores or on Dask. `runner.run_jobs` is the way in."""
