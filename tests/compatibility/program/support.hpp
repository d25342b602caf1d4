#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <minty/minty.hpp>
#include <random>

namespace release_1_0 {

// The tests name nothing of Minty's but what release 1.0.0 had.
using namespace minty;
using testing::ElementsAre;
using testing::HasSubstr;

inline const std::string kStored = MINTY_STORED;

inline Layout split(Index size) { return Layout::even(Comm::world(), size); }

inline Vector spread(const std::vector<double>& whole) {
  const Layout layout = split(static_cast<Index>(whole.size()));
  return {layout, std::vector(whole.begin() + layout.begin(), whole.begin() + layout.end())};
}

inline auto near(const std::vector<double>& expected, double tolerance = 1e-6) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

/// [2 1; −1 2]
inline SparseRows skewed_rows() { return {{0, 2, 4}, {0, 1, 0, 1}, {2, 1, -1, 2}}; }
inline Matrix skewed() { return Matrix::from_whole(split(2), split(2), skewed_rows()); }

/// F(x) = `skewed` x − (4, 3), which vanishes at (1, 2).
class Skewed : public Problem {
 public:
  explicit Skewed(std::shared_ptr<const Set> set = std::make_shared<Box>(split(2), 0, 10))
      : set_(std::move(set)) {}

  const Set& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override {
    matrix_.apply(x, f);
    f.add(-1, target);
    return true;
  }
  Jacobian jacobian(const Vector& /*x*/) override { return matrix_; }
  Vector start() const override { return spread({5, 5}); }
  Traits traits() const override { return {true, 2.0}; }
  std::string variable_name(Index global) const override { return global == 0 ? "east" : "west"; }
  std::string row_name(Index /*global*/) const override { return "sum"; }
  std::optional<Coarser> coarser() const override { return std::nullopt; }
  ColumnGeneration* column_generation() override { return nullptr; }

  Vector target = spread({4, 3});

 private:
  std::shared_ptr<const Set> set_;
  Matrix matrix_ = skewed();
};

/// The name of a file that is removed afterwards, the same on all ranks.
class ScratchFile {
 public:
  ScratchFile() { Comm::world().broadcast(path); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    std::error_code ignored;
    if (Comm::world().is_root()) std::filesystem::remove(path, ignored);
  }

  std::string path = testing::TempDir() + "minty-" + std::to_string(std::random_device()());
};

}  // namespace release_1_0
