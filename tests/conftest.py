import time

import pytest
from hypothesis import HealthCheck, settings

from bpframe.parallel import coordinator

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def eager(monkeypatch):
    """Start workers at once, leave every node to them, and hand subtrees back often."""
    monkeypatch.setattr(coordinator, "SOLO_SECONDS", 0.0)
    monkeypatch.setattr(coordinator.ParallelSearch, "_advance_alone", lambda _: time.sleep(0.002))
    for pool in coordinator.ProcessPool, coordinator.ClusterPool:
        monkeypatch.setattr(pool, "slice_lengths", (0.0, 0.005))
