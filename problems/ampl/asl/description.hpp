#pragma once

// Internal. From what the library has read to a Model, or to an Error of kind `input`.

#include <cstdint>

#include "problems/ampl/nl_file.hpp"

struct ASL;

namespace minty::ampl {

/// Before the library reads anything.
void declare_suffixes(ASL* asl);
/// Once it has read the header of a file of so many bytes.
void check_header(const ASL* asl, std::intmax_t bytes);
/// Once it has read the rest. Also tells it to write the Jacobian in the order of `Model::linear`.
Model describe(ASL* asl, const std::string& stub);

}  // namespace minty::ampl
