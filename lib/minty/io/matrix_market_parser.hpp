#pragma once

// Internal. The syntax of Matrix Market files.

#include "minty/io/input_file.hpp"
#include "minty/io/matrix_entries.hpp"

namespace minty {

/// Collective. The ranks share the parsing, and the reading of a plain file. `split` is as for
/// `MatrixEntries::of_size`.
MatrixEntries parse_matrix_market(const InputFile& file, Shape shape,
                                  const std::optional<Layout>& split = std::nullopt);

}  // namespace minty
