"""What a build's manifest says of a team's law."""

import hashlib
from pathlib import Path
from typing import Any

from adcs_interface.config import Config


def own_law_facts(config: Config) -> dict[str, Any]:
    """No dictionary has these parameters, so a main computer finds their ids here."""
    if not (law := config.own_law):
        return {}
    from .tracing import trace

    parameters = {
        item.name: {"id": item.id, "words": item.signal.size, "low": item.low, "high": item.high, "doc": str(item.doc)}
        for item in law.parameters.values()
    }
    facts = {"file": Path(law).name, "sha256": hashlib.sha256(law.source.encode()).hexdigest()}
    traced = trace(law)
    facts_of_code = {"fingerprint": traced.fingerprint, "instructions": traced.instructions}
    return {"own_law": facts | facts_of_code | {"parameters": parameters}}
