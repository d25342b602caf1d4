#pragma once

#include <string>

#include "minty/plugin.hpp"

namespace minty::catalog {

/// Whether the word is named as shared libraries are, or is a file that begins as they do.
bool names_library(const std::string& word);

/// Not collective. A file that is not a plug-in for this build throws an Error of kind `input`. The
/// library stays loaded until the process ends, so it outlives whatever it makes.
plugin::Entry load_plugin(const std::string& path);

}  // namespace minty::catalog
