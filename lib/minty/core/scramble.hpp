#pragma once

#include <cstdint>

namespace minty {

/// Spreads a number over 64 bits, so that neighbours look unrelated: a hash, and a source of random
/// numbers that does not depend on how a problem is split over ranks.
inline std::uint64_t scramble(std::uint64_t value) {
  value = (value + 1) * 0x9e3779b97f4a7c15U;
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
  return value ^ (value >> 31);
}

/// A number in [0, 1) that depends on the key alone.
inline double uniform_hash(std::uint64_t key) {
  return static_cast<double>(scramble(key) >> 11) * 0x1p-53;
}

}  // namespace minty
