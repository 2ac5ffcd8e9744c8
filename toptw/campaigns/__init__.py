"""Campaigns: many refereed runs, kept in a folder, on local processes or a Dask cluster."""
