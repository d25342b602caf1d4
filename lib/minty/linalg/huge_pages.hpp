#pragma once

// Internal.

#include <sys/mman.h>

#include <cstddef>
#include <memory>

namespace minty {

/// For a large block that is about to be filled. Memory fresh from the system costs a fault per
/// page, and huge pages spare most of those.
inline void prefer_huge_pages([[maybe_unused]] void* first, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  if (bytes >= 2 * kHugePage && std::align(kHugePage, kHugePage, first, bytes) != nullptr) {
    madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace minty
