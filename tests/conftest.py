import gc

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# sympy's caches grow large over a whole run, and each full collection walks them.
gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def model_file(tmp_path):
    """Write a model's text to a file, and return its path."""

    def write(text, name="model.toml"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
