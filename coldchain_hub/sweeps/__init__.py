"""Many runs of one problem under different settings, on Dask."""
