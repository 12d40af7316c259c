"""The service around the solvers: HTTP, storage, jobs, file readers, command line and dashboard."""
