"""Fitting and predicting Dask collections. Only these modules import Dask."""
