"""--report."""

import re
import shlex
import unittest
from html.parser import HTMLParser

from nl import INF, Model, Row
from support import MintyTest

TAGS = {"html", "head", "meta", "title", "style", "body", "h1", "h2", "p", "pre", "table", "tr",
        "th", "td", "svg", "rect", "path", "circle", "text"}
NASTY = "<img src=x onerror=alert(1)>&amp;"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.elements = []
        self.texts = []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data)

    def after(self, text):
        return self.texts[self.texts.index(text) + 1]


class Report(MintyTest):
    def page(self, *words, ranks=1, expect=0):
        self.minty(*words, "--report", "out.html", "--json", "out.json", ranks=ranks, expect=expect)
        page = Page(self.read("out.html"))
        for tag, attributes in page.elements:
            self.assertIn(tag, TAGS)
            self.assertFalse({"src", "href"} & set(attributes))
        self.assertNotRegex(self.read("out.html"), r"url\(|\bnan\b|\binf\b[^e]*%")
        return page

    def test_the_page_tells_why_a_solve_ended_and_how_to_repeat_it(self):
        page = self.page("run", "market", "--max-iter", 2, "--inner", "semismooth", ranks=2, expect=1)
        result = self.read_json()
        self.assertIn("Not solved (iteration_limit): " + result["message"], page.texts)
        self.assertLessEqual({"start", "newton", "tolerance", "Inner solve", "PETSc", "MPI"}, set(page.texts))
        self.assertEqual(sum(tag == "circle" for tag, _ in page.elements), 3)
        worst = re.search(r"are at (variable \d+)", result["message"])[1]
        self.assertAlmostEqual(abs(float(page.after(worst))) / result["residual"], 1, delta=1e-3)
        self.assertEqual(page.after("--inner"), "semismooth")
        command = shlex.split(page.after("To repeat this run").splitlines()[1])
        self.assertEqual(command[:4], ["mpiexec", "-n", "2", "minty"])
        self.minty(*command[4:], ranks=2, expect=1)
        self.assertEqual(self.read_json()["residual"], result["residual"])

    def test_a_network_is_drawn_by_its_load(self):
        self.minty("city", ".", "--size", 8)
        words = ["traffic", "net.tntp", "trips.tntp", "--max-iter", 1, "--flows", "flows.tntp"]
        page = self.page(*words, "--nodes", "node.tntp", ranks=3, expect=1)
        flows = [float(line.split()[2]) for line in self.read("flows.tntp").splitlines()[1:]]
        drawn = {a["stroke"]: a["d"].count("M") for _, a in page.elements if "stroke-linecap" in a}
        self.assertEqual(sum(drawn.values()), len(flows))
        self.assertEqual(drawn.get("#d5d5d5", 0), sum(flow <= 0 for flow in flows))
        shares = [float(page.after(text)) for text in page.texts if re.fullmatch(r"\d+ to \d+, .* trips", text)]
        self.assertEqual(shares, sorted(shares, reverse=True))
        self.assertEqual(len(shares), 10)
        self.assertTrue(0 < sum(shares) <= 1.001 * self.read_json()["residual"])
        self.refused([*words, "--nodes", "node.tntp"], "--report")

    def test_names_from_files_stay_text(self):
        model = Model([(0, INF)], [Row({0: 1}, -5.0, complements=0)], nonlinear_columns=0)
        for suffix, text in {"nl": model.text(), "col": NASTY + "\n", "row": "</td>\n"}.items():
            self.write(f"{NASTY}.{suffix}", text)
        with self.start("solve", f"{NASTY}.nl") as process:
            if "cannot read .nl" in process.communicate()[1]:
                self.skipTest("this build cannot read .nl files")
        page = self.page("solve", f"{NASTY}.nl", "--max-iter", 0, expect=1)
        self.assertEqual(float(page.after(f"variable {NASTY} (row </td>)")), -5)
        self.assertIn(NASTY, page.texts[0])

    def test_a_problem_with_no_solution_gets_a_page(self):
        for name, value in {"M": 0, "q": -1, "lower": 0}.items():
            self.write(f"none/{name}.mtx", f"%%MatrixMarket matrix array real general\n1 1\n{value}\n")
        page = self.page("solve", "none", expect=3)
        self.assertIn("No solution exists: " + self.read_json()["message"], page.texts)


if __name__ == "__main__":
    unittest.main()
