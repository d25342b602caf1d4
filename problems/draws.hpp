#pragma once

#include <cstdint>

#include "minty/core/scramble.hpp"

namespace minty {

/// Random numbers looked up by a global index, so that any rank can find any of them.
class Draws {
 public:
  /// Each `stream` of a seed is unrelated to the others.
  Draws(std::uint64_t seed, std::uint64_t stream) : key_(scramble(scramble(seed) + stream)) {}

  std::uint64_t bits(std::int64_t index) const { return scramble(key_ ^ scramble(index)); }

  /// Uniform from `low` up to, but without, `high`.
  double between(std::int64_t index, double low, double high) const {
    return low + (high - low) * uniform_hash(key_ ^ scramble(index));
  }

  bool chance(std::int64_t index, double probability) const {
    return between(index, 0, 1) < probability;
  }

  /// Of either sign, with a magnitude from `low` to `high`.
  double either_sign(std::int64_t index, double low, double high) const {
    return (bits(index) % 2 == 0 ? 1 : -1) * between(index, low, high);
  }

 private:
  std::uint64_t key_;
};

}  // namespace minty
