"""Many recordings, unattended: plan the jobs, run them, and tabulate the results."""
