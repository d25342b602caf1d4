#pragma once

// What all tests share. A test runs on every rank, so use EXPECT rather than ASSERT for anything
// that can differ between ranks: a rank that leaves early hangs the others.

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty::test {

/// A new folder that all ranks see, removed with this object. All calls but `path` are collective.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::string& path() const { return path_; }
  std::string path(const std::string& name) const { return path_ + "/" + name; }
  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& bytes) const;
  std::string read(const std::string& name) const;

 private:
  std::string path_;
};

/// Lowers one of this process's limits while it lives.
class ResourceCap {
 public:
  ResourceCap(int resource, rlim_t cap) : resource_(resource) {
    getrlimit(resource_, &before_);
    const rlimit lowered{std::min(cap, before_.rlim_cur), before_.rlim_max};
    setrlimit(resource_, &lowered);
  }
  ResourceCap(const ResourceCap&) = delete;
  ResourceCap& operator=(const ResourceCap&) = delete;
  ~ResourceCap() { setrlimit(resource_, &before_); }

 private:
  int resource_;
  rlimit before_{};
};

/// The path of `name` among the public problems in MINTY_DATA, or nothing if it is absent:
///
///     const auto folder = test::shared_data("traffic/braess");
///     if (!folder) GTEST_SKIP() << test::kNoSharedData;
std::optional<std::string> shared_data(const std::string& name);
inline constexpr const char* kNoSharedData = "the public problems are absent: set MINTY_DATA";

/// For EXPECT_TRUE: whether `call` throws an Error of `kind` whose message contains `text`.
testing::AssertionResult throws(Error::Kind kind, const std::string& text,
                                const std::function<void()>& call);

/// A small matrix, row by row.
using Dense = std::vector<std::vector<double>>;

/// Collective. The same values, split evenly over all ranks.
Vector distributed(const std::vector<double>& whole);
Matrix distributed_matrix(const Dense& whole);

/// Collective. The whole matrix on every rank.
Dense gather(const Matrix& matrix);

/// What this process has read or written so far, by the system's count. `counter` is "rchar:" or
/// "wchar:".
std::optional<double> bytes_moved(const std::string& counter);

}  // namespace minty::test
