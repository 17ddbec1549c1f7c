"""`adcs xtce`."""

from ...app import app


@app.command()
def xtce() -> None:
    """Print telemetry and commands as XTCE, for Yamcs and its like."""
    from adcs_ground.standards.xtce import document

    print(document(), end="")
