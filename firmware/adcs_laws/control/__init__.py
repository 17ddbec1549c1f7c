"""Control laws. Each module has the kernels `tune` and `step`, and `start` if it has state to reset."""

# Modules whose kernels are in every build.
SHARED_MODULES = ("control.parts.handover", "control.parts.adoption")
