#include "minty/io/checkpoint.hpp"

#include <fstream>

#include "minty/io/matrix_market.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::bytes_moved;

class CheckpointFile : public testing::Test {
 protected:
  static constexpr std::uint64_t kProblem = ~std::uint64_t{7};

  void save(const Vector& x) const {
    CheckpointWriter file(comm_, path_, kProblem, {3, 0.5});
    file.write(x);
    file.set_state({{"size", kInfinity}});
    file.commit();
  }
  CheckpointReader open() const { return {comm_, path_, kProblem}; }

  Comm comm_ = Comm::world();
  test::ScratchFolder folder_;
  std::string path_ = folder_.path("saved");
};

TEST_F(CheckpointFile, VectorsComeBackInAnySplit) {
  const std::vector<double> values = {1, -0.1, 5e-324, 7};
  save(test::distributed(values));
  const CheckpointReader file = open();
  EXPECT_EQ(file.progress().iterations, 3);
  EXPECT_EQ(file.progress().residual, 0.5);
  EXPECT_EQ(file.state(), (std::map<std::string, double>{{"size", kInfinity}}));
  Vector x(Layout(comm_, comm_.rank() == comm_.size() - 1 ? 4 : 0));
  file.read({&x});
  EXPECT_EQ(x.gather(), values);
  Vector longer(Layout::even(comm_, 5));
  EXPECT_TRUE(test::throws(Error::Kind::input, "do not fit", [&] { file.read({&longer}); }));
  EXPECT_TRUE(test::throws(Error::Kind::input, "another problem",
                           [&] { return CheckpointReader(comm_, path_, 1); }));
}

TEST_F(CheckpointFile, EachRankGetsTheBlocksThatItAsksFor) {
  const auto block = [](int key) { return KeyedBlock{key, std::string(key + 1, 'x')}; };
  CheckpointWriter writer(comm_, path_, kProblem, {});
  writer.write([&] { return std::vector{block(2 * comm_.rank()), block(2 * comm_.rank() + 1)}; });
  writer.commit();
  const int wanted = 2 * (comm_.size() - comm_.rank()) - 1;
  std::vector<std::string> found;
  open().read({1000, wanted}, [&](std::int64_t key, std::string_view bytes) {
    EXPECT_EQ(key, wanted);
    found.emplace_back(bytes);
  });
  EXPECT_EQ(found, std::vector{block(wanted).bytes});
}

TEST_F(CheckpointFile, AChangeOrACutAnywhereIsFound) {
  CheckpointWriter writer(comm_, path_, kProblem, {});
  writer.write(test::distributed({1, 2, 3}));
  writer.write([&] { return std::vector{KeyedBlock{comm_.rank(), "some bytes"}}; });
  writer.commit();
  open().verify();
  const std::string good = folder_.read("saved");
  for (std::size_t at = 0; at < good.size(); at += 7) {
    std::string changed = good;
    changed[at] ^= 4;
    for (const std::string& bytes : {changed, good.substr(0, at)}) {
      folder_.write("saved", bytes);
      EXPECT_TRUE(test::throws(Error::Kind::input, "damaged", [&] { open().verify(); })) << at;
    }
  }
}

TEST_F(CheckpointFile, EachRankMovesOnlyItsShareOfABinaryFile) {
  if (!comm_.all(bytes_moved("rchar:").has_value())) GTEST_SKIP() << "the system counts no bytes";
  Vector x(Layout::even(comm_, 300'000), 1.0);
  const auto expect_share = [&](const std::string& counter, const std::function<void()>& work) {
    const double before = *bytes_moved(counter);
    work();
    EXPECT_NEAR((*bytes_moved(counter) - before) / (8.0 * x.local_size()), 1, 0.1);
  };
  expect_share("wchar:", [&] { save(x); });
  expect_share("rchar:", [&] { open().read({&x}); });
  expect_share("rchar:", [&] { open().verify(); });
  OutputFile file(comm_, folder_.path("x.petsc"));
  expect_share("wchar:", [&] { write_vector(file, x); });
  file.commit();
  expect_share("rchar:", [&] { read_vector(comm_, file.path()); });
  // However unevenly the entries are wanted.
  Vector lopsided(Layout(comm_, comm_.is_root() ? x.layout().global_size() : 0));
  expect_share("rchar:", [&] { open().read({&lopsided}); });
  EXPECT_EQ(lopsided.dot(lopsided), 300'000);
}

}  // namespace
}  // namespace minty
