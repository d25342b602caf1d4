#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "minty/core/scramble.hpp"
#include "minty/linalg/matrix.hpp"

namespace minty::cli {

/// A hash of a problem's data, the same on any number of ranks. Checkpoints store it, so what is
/// hashed, and how, is part of their format.
class Fingerprint {
 public:
  std::uint64_t value() const { return value_; }

  void add(double number) { mix(std::bit_cast<std::uint64_t>(number)); }
  void add(std::string_view text) {
    for (const char c : text) mix(static_cast<unsigned char>(c));
    mix(text.size());
  }

  /// This and the next two are collective.
  void add(const Vector& vector);
  void add(const Matrix& matrix);
  void add_file(const Comm& comm, const std::string& path);

 private:
  void mix(std::uint64_t bits) { value_ = scramble(value_ ^ scramble(bits)); }
  void mix_sum(const Comm& comm, std::uint64_t own);

  std::uint64_t value_ = 0;
};

}  // namespace minty::cli
