import runpy
from pathlib import Path


def test_the_device_page_matches_the_declarations():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate_devices.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), (
        "run python docs/generate_devices.py"
    )
