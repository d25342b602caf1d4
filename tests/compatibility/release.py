"""What the tests of this folder share."""

import shutil
from pathlib import Path

from support import BUILD, MintyTest

STORED = Path(__file__).resolve().parent / "stored/1.0.0"
PLUGIN = BUILD / "tests/compatibility/plugin.so"
ROADS = ["roads/net.tntp", "roads/trips.tntp"]
TOWN = ["town/net.tntp", "town/trips.tntp"]


class ReleaseTest(MintyTest):
    """Works in a copy of the stored files."""

    def setUp(self):
        super().setUp()
        shutil.copytree(STORED, self.folder, dirs_exist_ok=True)

    def result(self, *words, ranks=1, expect=0):
        self.minty(*words, "--json", "out.json", ranks=ranks, expect=expect)
        return self.read_json()

    def reads_models(self):
        with self.start("solve", "model.nl") as process:
            return "cannot read .nl" not in process.communicate()[1]
