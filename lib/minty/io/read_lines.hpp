#pragma once

#include <functional>
#include <string>

#include "minty/core/comm.hpp"
#include "minty/io/line.hpp"

namespace minty {

/// Collective. Hands each line of a text file that is not blank to `visit`, on every rank, and
/// returns the last one's number. The file may be gzipped, in UTF-16, and have a byte-order mark
/// and any line ending. One with no text is an error.
///
/// Only rank 0 opens the file, and no rank holds more than a block of it. `visit` must not
/// communicate. If it throws on any rank, all ranks throw.
std::int64_t read_lines(const Comm& comm, const std::string& path,
                        const std::function<void(Line&)>& visit);

}  // namespace minty
