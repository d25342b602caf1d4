#pragma once

// Internal.

namespace minty {

/// OpenBLAS maps a large buffer on first use, and tries for ever if it cannot. This has it do so
/// now, or throws an Error if there is no room. It does nothing with another BLAS.
void reserve_blas_buffer();

}  // namespace minty
