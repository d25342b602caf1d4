#include <cmath>

#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::Dense;
using test::distributed;
using test::distributed_matrix;
using test::gather;
using test::throws;
using Values = std::vector<double>;

TEST(Layout, EvenSlicesCoverEveryIndexOnce) {
  const Comm comm = Comm::world();
  for (const Index size : {0, 1, 2, 7}) {
    const Layout layout = Layout::even(comm, size);
    EXPECT_EQ(comm.total(layout.local_size()), size);
    EXPECT_LE(comm.max(layout.local_size()) - comm.min(layout.local_size()), 1);
    for (Index i = 0; i < size; ++i) {
      EXPECT_EQ(comm.total(layout.owns(i)), 1);
      EXPECT_EQ(layout.owner(i) == comm.rank(), layout.owns(i));
    }
  }
}

TEST(Layout, FindsTheOwnerBeyondEmptyRanks) {
  const Comm comm = Comm::world();
  const Layout layout(comm, comm.rank() == comm.size() - 1 ? 4 : 0);
  EXPECT_EQ(layout.global_size(), 4);
  EXPECT_EQ(layout.owner(0), comm.size() - 1);
  EXPECT_EQ(layout == Layout::even(comm, 4), comm.size() == 1);
}

TEST(Layout, RefusesANegativeSizeOnOneRank) {
  const Comm comm = Comm::world();
  EXPECT_TRUE(throws(Error::Kind::input, "-1 entries",
                     [&] { return Layout(comm, comm.is_root() ? -1 : 5); }));
}

TEST(Vector, ArithmeticAndNorms) {
  Vector x = distributed({3, -4});
  EXPECT_EQ(x.norm(), 5);
  EXPECT_EQ(x.max_norm(), 4);
  EXPECT_EQ(x.dot(distributed({1, 2})), -5);
  EXPECT_EQ(moved(x, 2, distributed({1, 1})).gather(), (Values{5, -2}));
  EXPECT_EQ((x - distributed({1, 1})).gather(), (Values{2, -5}));
  x.scale(-2);
  EXPECT_EQ(x.gather(), (Values{-6, 8}));
  EXPECT_EQ(distributed({std::nan(""), 1, 2}).max_norm(), kInfinity);
}

TEST(Vector, PetscFollowsCopiesMovesAndChanges) {
  const Matrix twice = Matrix::from_diagonal(distributed({2, 2}));
  Vector x = distributed({1, 2});
  Vector y(x.layout());
  twice.apply(x, y);
  Vector copy = x;
  copy.fill(5);
  twice.apply(x, y);
  EXPECT_EQ(y.gather(), (Values{2, 4}));
  x = copy;
  twice.apply(x, y);
  EXPECT_EQ(y.gather(), (Values{10, 10}));
  x = distributed({7, 8});
  twice.apply(x, y);
  EXPECT_EQ(y.gather(), (Values{14, 16}));
}

TEST(SparseRows, SortsAndSumsEntries) {
  const std::vector<Entry> entries = {{2, 1, 5}, {0, 2, 1}, {0, 0, 2}, {0, 2, 3}};
  const SparseRows rows = SparseRows::from_entries(3, entries).canonical();
  EXPECT_EQ(rows.start, (std::vector<std::size_t>{0, 2, 2, 3}));
  EXPECT_EQ(rows.column, (std::vector<Index>{0, 2, 1}));
  EXPECT_EQ(rows.value, (Values{2, 4, 5}));
  EXPECT_EQ(rows.dot(0, Values{1, 10, 100}), 402);
  EXPECT_TRUE(throws(Error::Kind::input, "row 2", [&] { SparseRows::from_entries(2, entries); }));
}

TEST(SparseRows, WithoutValuesHoldsOnes) {
  const SparseRows ones{{0, 2}, {0, 2}, {}};
  EXPECT_EQ(ones.dot(0, Values{1, 10, 100}), 101);
  Values y(3);
  ones.scatter(0, 4, y);
  EXPECT_EQ(y, (Values{4, 0, 4}));
}

TEST(Matrix, MultipliesAndTransposes) {
  const Matrix a = distributed_matrix({{1, 0, 2}, {0, 3, -1}});
  Vector y(a.row_layout());
  a.apply(distributed({1, 2, 3}), y);
  EXPECT_EQ(y.gather(), (Values{7, 3}));
  Vector z(a.column_layout());
  a.apply_transpose(y, z);
  EXPECT_EQ(z.gather(), (Values{7, 9, 11}));
  EXPECT_EQ(gather(a.transposed()), (Dense{{1, 0}, {0, 3}, {2, -1}}));
  EXPECT_EQ(gather(a.times(a.transposed())), (Dense{{5, -2}, {-2, 10}}));
}

TEST(Matrix, AddsAcrossPatternsAndLeavesItsTermsAlone) {
  const Matrix a = distributed_matrix({{0, 1}, {0, 4}});
  EXPECT_EQ(gather(a.plus(2, distributed_matrix({{1, 0}, {3, 0}}))), (Dense{{2, 1}, {6, 4}}));
  EXPECT_EQ(gather(a), (Dense{{0, 1}, {0, 4}}));
  EXPECT_EQ(a.diagonal().gather(), (Values{0, 4}));
}

TEST(Matrix, KnowsWhetherItIsSymmetric) {
  EXPECT_TRUE(distributed_matrix({{1, 2}, {2, 0}}).is_symmetric());
  EXPECT_FALSE(distributed_matrix({{1, 2}, {2.001, 0}}).is_symmetric());
  EXPECT_FALSE(distributed_matrix({{1, 2}, {0, 1}}).is_symmetric());
  EXPECT_FALSE(distributed_matrix({{1, 2}}).is_symmetric());
}

TEST(Matrix, WorksWithNoEntriesAndWithNoRows) {
  Vector y = distributed({5, 5});
  distributed_matrix({{0, 0}, {0, 0}}).apply(distributed({1, 2}), y);
  EXPECT_EQ(y.gather(), (Values{0, 0}));
  y.fill(5);
  const Layout none = Layout::even(Comm::world(), 0);
  Matrix(none, y.layout(), SparseRows()).apply_transpose(Vector(none), y);
  EXPECT_EQ(y.gather(), (Values{0, 0}));
}

TEST(Matrix, RefusesABadColumnOnOneRank) {
  const Layout one = Layout::even(Comm::world(), 1);
  const SparseRows local = one.owns(0) ? SparseRows{{0, 1}, {7}, {}} : SparseRows();
  EXPECT_TRUE(throws(Error::Kind::input, "column 7", [&] { return Matrix(one, one, local); }));
}

TEST(Vector, SizesThatDoNotMatchAreRefused) {
  Vector three = test::distributed({1, 2, 3});
  Vector two = test::distributed({1, 2});
  const Matrix a = distributed_matrix({{1, 2}, {3, 4}, {5, 6}});
  EXPECT_TRUE(test::throws(Error::Kind::input, "3 and 2 entries", [&] { three.dot(two); }));
  EXPECT_TRUE(test::throws(Error::Kind::input, "3 and 2 entries", [&] { three.add(1, two); }));
  EXPECT_TRUE(test::throws(Error::Kind::input, "3 by 2 matrix", [&] { a.apply(three, two); }));
}

TEST(Vector, KeepsItsEntriesWhenSplitInAnotherWay) {
  const Comm comm = Comm::world();
  const Vector x = test::distributed({1, 2, 3, 4, 5});
  const Layout last(comm, comm.rank() == comm.size() - 1 ? 5 : 0);
  const Vector moved = x.redistributed(last);
  EXPECT_EQ(moved.local_size(), last.local_size());
  EXPECT_EQ(moved.gather(), x.gather());
  EXPECT_TRUE(test::throws(Error::Kind::input, "cannot be split",
                           [&] { x.redistributed(Layout::even(comm, 4)); }));
}

TEST(Matrix, SetsStoredEntriesWithoutChangingEarlierCopies) {
  Matrix a = distributed_matrix({{1, 2, 0}, {0, 3, 0}, {4, 0, 5}});
  const Matrix before = a;
  const auto in_column = [&](const std::function<Index(Index)>& column) {
    SparseRows rows;
    for (Index i = a.row_layout().begin(); i < a.row_layout().end(); ++i) {
      rows.add(column(i), 9);
      rows.end_row();
    }
    return rows;
  };
  a.set_entries(in_column([](Index i) { return i; }));
  EXPECT_EQ(test::gather(a), (test::Dense{{9, 2, 0}, {0, 9, 0}, {4, 0, 9}}));
  EXPECT_EQ(test::gather(before), (test::Dense{{1, 2, 0}, {0, 3, 0}, {4, 0, 5}}));
  EXPECT_TRUE(test::throws(Error::Kind::input, "not among those",
                           [&] { a.set_entries(in_column([](Index) { return 0; })); }));
}

}  // namespace
}  // namespace minty
