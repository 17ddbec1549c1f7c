"""Control laws. Each module has the kernels `tune` and `step`."""
