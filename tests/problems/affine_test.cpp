#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/affine/folder.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using Values = std::vector<double>;

class Folder : public testing::Test {
 protected:
  Folder() {
    put("M.mtx", "2 2\n2\n-1\n1\n3\n");
    put("q.mtx", "2 1\n1\n-1\n");
  }
  void put(const std::string& name, const std::string& array) const {
    folder_.write(name, "%%MatrixMarket matrix array real general\n" + array);
  }
  std::string path(const std::string& name) const { return folder_.path(name); }
  AffineProblem read() const { return read_folder(Comm::world(), folder_.path()); }
  testing::AssertionResult refused(const std::string& message,
                                   Error::Kind kind = Error::Kind::input) const {
    return test::throws(kind, message, [&] { read(); });
  }

  test::ScratchFolder folder_;
};

TEST_F(Folder, ABoundIsNotPassedOverForAnEndingThatWindowsHides) {
  put("lower.mtx.txt", "2 1\n0\n0\n");
  EXPECT_TRUE(refused("lower.mtx.txt would be passed over"));
}

TEST_F(Folder, ABoundIsNotPassedOverForASimilarName) {
  for (const char* name : {"x.mtx", "lower.old.mtx", "upper.png", "a.out"}) put(name, "");
  EXPECT_EQ(read().set().constraints()->lower.gather(), (Values{-kInfinity, -kInfinity}));
  // From the last one sought to the first.
  for (const std::string name : {"A.csv", "rowupper", "Row-Lower.mtx", "ub.mtx", "lower.txt"}) {
    put(name, "");
    EXPECT_TRUE(refused(name + " would be passed over"));
  }
}

TEST_F(Folder, GivesAnAffineMapOnABox) {
  put("Upper.MTX", "2 1\n1e20\n9.9e19\n");
  AffineProblem problem = read();
  const Vector x = test::distributed({1, 2});
  Vector f(x.layout());
  EXPECT_TRUE(problem.evaluate(x, f));
  EXPECT_EQ(f.gather(), (Values{5, 4}));
  EXPECT_EQ(problem.jacobian(x).apply(x).gather(), (Values{4, 5}));
  EXPECT_TRUE(problem.traits().affine);
  const Constraints& box = *dynamic_cast<const Box&>(problem.set()).constraints();
  EXPECT_EQ(box.lower.gather(), (Values{-kInfinity, -kInfinity}));
  EXPECT_EQ(box.upper.gather(), (Values{kInfinity, 9.9e19}));
}

TEST_F(Folder, GivesAPolyhedronWhenItHasRows) {
  put("A.mtx", "1 2\n10\n-1\n");
  put("row_lower.mtx", "1 1\n10\n");
  put("lower.mtx", "2 1\n-1e30\n2\n");
  const AffineProblem problem = read();
  const Constraints& set = *dynamic_cast<const Polyhedron&>(problem.set()).constraints();
  EXPECT_EQ(test::gather(set.rows.value()), (test::Dense{{10, -1}}));
  EXPECT_EQ(set.lower.gather(), (Values{-kInfinity, 2}));
  EXPECT_EQ(set.row_lower.gather(), Values{10});
  EXPECT_EQ(set.row_upper.gather(), Values{kInfinity});
}

TEST_F(Folder, NamesTheFilesThatDisagree) {
  put("row_upper.mtx", "2 1\n1\n1\n");
  EXPECT_TRUE(refused("row_upper.mtx: there are bounds on rows, but no A.mtx"));
  put("A.mtx", "1 2\n1\n1\n");
  EXPECT_TRUE(refused("row_upper.mtx has 2 entries, but " + path("A.mtx") + " has 1 rows"));
  put("A.mtx", "1 1\n1\n");
  EXPECT_TRUE(refused("A.mtx has 1 columns, but " + path("M.mtx") + " has 2 rows"));
  put("q.mtx", "2 1\n1\ninf\n");
  EXPECT_TRUE(refused("q.mtx: entry 2 is infinite"));
  put("q.mtx", "1 1\n1\n");
  EXPECT_TRUE(refused("q.mtx has 1 entries, but " + path("M.mtx")));
  put("M.mtx", "1 2\n1\n1\n");
  EXPECT_TRUE(refused("M.mtx is 1 by 2, but must be square"));
  put("M.mtx.gz", "");
  EXPECT_TRUE(refused("are both there to be read as M.mtx"));
}

TEST_F(Folder, CrossedBoundsAreInfeasibleAndNameTheirFiles) {
  put("A.mtx", "1 2\n1\n1\n");
  put("row_lower.mtx", "1 1\n2\n");
  put("row_upper.mtx", "1 1\n1\n");
  EXPECT_TRUE(refused("row_lower.mtx and " + path("row_upper.mtx") + ": the set is empty: row 1",
                      Error::Kind::infeasible));
  put("lower.mtx", "2 1\n0\n1e20\n");
  EXPECT_TRUE(refused("/lower.mtx: the set is empty: variable 2", Error::Kind::infeasible));
}

TEST_F(Folder, GivesHintsAndSplitsBetweenNodes) {
  folder_.write("M.mtx", "%%MatrixMarket matrix coordinate real general\n7 7 2\n1 7 2\n7 3 5\n");
  put("q.mtx", "7 1\n1 2 3 4 5 6 7\n");
  put("A.mtx", "1 7\n1\n1\n1\n1\n1\n1\n1\n");
  put("nodes.mtx", "7 1\n4 4 9 9 9 1 1\n");
  folder_.write("modes.mtx",
                "%%MatrixMarket matrix coordinate real general\n7 2 2\n5 1 3\n7 2 8\n");
  AffineProblem problem = read();
  const Layout& layout = problem.set().layout();
  const LinearHints hints = problem.linear_hints();
  const std::vector<Index> nodes = {3, 3, 8, 8, 8, 0, 0};
  EXPECT_EQ(hints.nodes, std::vector(nodes.begin() + layout.begin(), nodes.begin() + layout.end()));
  EXPECT_TRUE(layout.begin() == 0 || layout.begin() == 5 || layout.begin() == 7) << layout.begin();
  ASSERT_EQ(hints.modes.size(), 2U);
  EXPECT_EQ(hints.modes[0].gather(), (Values{0, 0, 0, 0, 3, 0, 0}));
  Vector f(layout);
  problem.evaluate(hints.modes[1], f);
  EXPECT_EQ(f.gather(), (Values{17, 2, 3, 4, 5, 6, 7}));
}

TEST_F(Folder, NamesTheFlawsOfHints) {
  put("nodes.csv", "");
  EXPECT_TRUE(read().linear_hints().nodes.empty());
  put("modes.mtx", "1 2\n1\n1\n");
  EXPECT_TRUE(refused("modes.mtx has 1 rows, but " + path("M.mtx") + " has 2 rows"));
  put("modes.mtx", "2 1\n1\ninf\n");
  EXPECT_TRUE(refused("modes.mtx:4: the value is infinite"));
  folder_.write("modes.mtx", "%%MatrixMarket matrix coordinate real general\n2 65 0\n");
  EXPECT_TRUE(refused("modes.mtx has 65 columns, but there may be at most 64"));
  for (const std::string node : {"0", "1.5", "inf"}) {
    put("nodes.mtx", "2 1\n1\n" + node + "\n");
    EXPECT_TRUE(refused("nodes.mtx: entry 2 is " + node + ", but a node is a whole number"));
  }
  put("nodes.mtx", "3 1\n1 1 1\n");
  EXPECT_TRUE(refused("nodes.mtx has 3 entries, but " + path("M.mtx") + " has 2 rows"));
  put("nodes.mtx", "0 1\n");
  EXPECT_TRUE(refused("nodes.mtx has 0 entries"));
}

TEST_F(Folder, SaysWhatIsMissing) {
  const test::ScratchFolder empty;
  const auto reading = [](const std::string& path) {
    return [path] { read_folder(Comm::world(), path); };
  };
  EXPECT_TRUE(test::throws(Error::Kind::input, "there is no M.mtx", reading(empty.path())));
  EXPECT_TRUE(test::throws(Error::Kind::input, "No such file", reading(path("absent"))));
  EXPECT_TRUE(test::throws(Error::Kind::input, "Not a directory", reading(path("M.mtx"))));
}

TEST_F(Folder, ReadsAPublicProblem) {
  const auto folder = test::shared_data("qp/HS21");
  if (!folder) GTEST_SKIP() << test::kNoSharedData;
  const AffineProblem problem = read_folder(Comm::world(), *folder);
  EXPECT_EQ(test::gather(problem.matrix()), (test::Dense{{0.02, 0}, {0, 2}}));
  EXPECT_EQ(problem.set().constraints()->lower.gather(), (Values{2, -50}));
}

TEST(AffineProblem, RefusesPartsOfDifferentSizes) {
  const Vector q = test::distributed({1, 2});
  EXPECT_TRUE(test::throws(Error::Kind::input, "M is 1 by 1, q has 2 entries", [&] {
    return AffineProblem(test::distributed_matrix({{1}}), q,
                         std::make_unique<Box>(q.layout(), 0, 1));
  }));
}

}  // namespace
}  // namespace minty
