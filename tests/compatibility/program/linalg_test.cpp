#include <minty/core/comm.hpp>
#include <minty/core/error.hpp>
#include <minty/io/matrix_market.hpp>
#include <minty/io/output_file.hpp>
#include <minty/linalg/layout.hpp>
#include <minty/linalg/matrix.hpp>
#include <minty/linalg/sparse_rows.hpp>
#include <minty/linalg/vector.hpp>
#include <minty/problem/jacobian.hpp>

#include "support.hpp"

namespace release_1_0 {

TEST(Core, Communicators) {
  const Comm comm(Comm::world().handle());
  const int ranks = comm.size();
  EXPECT_EQ(comm.sum(1.5), 1.5 * ranks);
  EXPECT_EQ(comm.total(2), 2 * ranks);
  EXPECT_EQ(comm.max(comm.rank()) - comm.min(comm.rank()), ranks - 1);
  EXPECT_TRUE(comm.any(comm.is_root()));
  EXPECT_EQ(comm.all(comm.is_root()), ranks == 1);
  std::vector<double> values = {1};
  comm.sum(values);
  comm.max(values);
  EXPECT_THAT(values, ElementsAre(ranks));
  EXPECT_EQ(comm.all_gather(comm.rank()).back(), ranks - 1);
  EXPECT_THAT(comm.exchange(std::vector(ranks, std::vector{comm.rank()})).back(),
              ElementsAre(ranks - 1));
  std::string text;
  comm.funnel("a", [&](const std::string& piece) { text += piece; });
  comm.broadcast(text, 0);
  EXPECT_EQ(text, std::string(ranks, 'a'));
  EXPECT_EQ(Comm::self().size(), 1);
  EXPECT_THAT(version(), testing::MatchesRegex("[0-9]+\\.[0-9]+\\.[0-9]+"));
}

TEST(Core, Errors) {
  static_assert(std::is_base_of_v<std::runtime_error, Error>);
  EXPECT_EQ(Error::input("").kind(), Error::Kind::input);
  EXPECT_EQ(Error::infeasible("").kind(), Error::Kind::infeasible);
  EXPECT_STREQ(Error(Error::Kind::internal, "lost").what(), "lost");
  const auto fail = [] {
    Comm::world().together([] { throw std::range_error("far"); }, Error::Kind::evaluation);
  };
  EXPECT_THAT(fail,
              testing::Throws<Error>(testing::Property(&Error::kind, Error::Kind::evaluation)));
}

TEST(Linalg, LayoutsAndVectors) {
  const Comm comm = Comm::world();
  const Layout on_root(comm, comm.is_root() ? 2 : 0);
  EXPECT_EQ(on_root.global_size(), 2);
  EXPECT_EQ(on_root.local_size(), on_root.end() - on_root.begin());
  EXPECT_EQ(on_root.begin_of(1), 2);
  EXPECT_EQ(on_root.owner(1), 0);
  EXPECT_EQ(on_root.owns(1), on_root.comm().is_root());

  Vector x = spread({3, -4}).redistributed(on_root);
  EXPECT_TRUE(x.layout() == on_root);
  EXPECT_DOUBLE_EQ(x.norm(), 5);
  EXPECT_EQ(x.max_norm(), 4);
  Vector ones(on_root);
  ones.fill(1);
  x.scale(2);
  x.add(3, ones);
  EXPECT_EQ(x.dot(ones), 4);
  for (double& entry : x.local()) entry += 1;
  EXPECT_THAT((moved(x, 2, ones) - ones).gather(), ElementsAre(11, -3));
  EXPECT_EQ(kInfinity, std::numeric_limits<double>::infinity());
}

TEST(Linalg, SparseRows) {
  const std::vector<Entry> entries = {{1, 0, 3}, {.row = 0, .column = 1, .value = 2}, {1, 0, 1}};
  SparseRows rows = SparseRows::from_entries(2, entries).canonical();
  rows.add(1, 5);
  rows.end_row();
  EXPECT_EQ(rows.rows(), 3);
  EXPECT_THAT(rows.start, ElementsAre(0, 1, 2, 3));
  EXPECT_THAT(rows.column, ElementsAre(1, 0, 1));
  EXPECT_THAT(rows.value, ElementsAre(2, 4, 5));
  EXPECT_EQ(rows.columns_of(1)[0], 0);
  EXPECT_EQ(rows.value_at(2), 5);
  std::vector<double> y = {1, 1};
  rows.scatter(0, 3, y);
  EXPECT_EQ(rows.dot(2, y), 35);
}

TEST(Linalg, Matrices) {
  const Matrix a = skewed();
  const Vector x = spread({1, 2});
  Vector y(a.row_layout());
  Matrix(a.row_layout(), a.column_layout(), a.petsc()).apply(x, y);
  EXPECT_THAT(y.gather(), ElementsAre(4, 3));
  Matrix(split(2), split(2), a.local_rows()).apply_transpose(x, y);
  EXPECT_THAT(y.gather(), ElementsAre(0, 5));
  EXPECT_THAT(a.times(a.transposed()).diagonal().gather(), ElementsAre(5, 5));
  EXPECT_FALSE(a.redistributed(split(2), split(2)).is_symmetric());
  EXPECT_TRUE(a.plus(1, a.transposed()).is_symmetric());
  Matrix b = a.copy();
  b.set_entries(Matrix::from_diagonal(x).local_rows());
  EXPECT_THAT(b.diagonal().gather(), ElementsAre(1, 2));
}

TEST(Linalg, JacobiansOfEachForm) {
  const Matrix a = skewed();
  const MatrixFree products = {split(2), [&](const Vector& x, Vector& y) { a.apply(x, y); },
                               [&](const Vector& x, Vector& y) { a.apply_transpose(x, y); },
                               a.diagonal()};
  const SparseRows identity = Matrix::from_diagonal(spread({1, 1})).local_rows();
  const Factored factors = {spread({0, 0}), std::make_shared<SparseRows>(identity), skewed_rows()};
  const Vector x = spread({1, 2});
  for (const Jacobian& j : std::vector<Jacobian>{a, products, factors}) {
    j.validate(split(2));
    EXPECT_EQ((j.assembled() != nullptr) + (j.matrix_free() != nullptr) + (j.factored() != nullptr),
              1);
    EXPECT_THAT(j.shifted(1).apply(x).gather(), ElementsAre(5, 5));
    EXPECT_THAT(j.transposed().apply_transpose(x).gather(), ElementsAre(4, 3));
    EXPECT_THAT(j.symmetric_part().apply(x).gather(), ElementsAre(2, 4));
    EXPECT_THAT(j.diagonal().value_or(x).gather(), ElementsAre(2, 2));
  }
  EXPECT_THAT(factors.spread(factors.aggregate(x)).gather(), ElementsAre(4, 3));
  EXPECT_THAT(factors.assemble().diagonal().gather(), ElementsAre(2, 2));
}

TEST(Io, MatrixMarket) {
  const Comm comm = Comm::world();
  EXPECT_THAT(read_matrix(comm, kStored + "/qp/M.mtx").diagonal().gather(), ElementsAre(2, 2));
  const Vector x = read_vector(comm, kStored + "/solutions/x.mtx");
  EXPECT_THAT(x.gather(), ElementsAre(0.2500000000043433, 0.75000000001303));
  const ScratchFile scratch;
  OutputFile file(comm, scratch.path);
  write_vector(file, x);
  file.write("\n");
  file.commit();
  EXPECT_EQ(read_vector(file.comm(), file.path()).gather(), x.gather());
}

}  // namespace release_1_0
