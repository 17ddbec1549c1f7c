"""Control laws. Each module has the kernels `tune` and `step`, and `start` if it has state to reset."""

# Modules here whose kernels are in every build.
SHARED_MODULES = ("control.handover", "control.adoption")
