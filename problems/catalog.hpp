#pragma once

#include <string>
#include <vector>

#include "minty/plugin.hpp"

namespace minty::catalog {

using plugin::Entry;
using plugin::Figure;
using plugin::Instance;
using plugin::Request;

/// The built-in problems.
std::vector<Entry> entries();

/// Whether the word is a built-in problem's name.
bool is_built_in(const std::string& name);

/// Not collective, and needs no MPI. The entry of a built-in name or a plug-in's path. Anything
/// else throws an Error of kind `input`.
Entry entry(const std::string& name);

/// Collective. `name` is as for `entry`. What the request leaves out takes the entry's default. An
/// unknown parameter or a bad value throws an Error of kind `input`. `figures` is never null.
Instance make(const Comm& comm, const std::string& name, Request request);

/// Collective. The parameters of a problem that `make` knows, with their default values.
std::map<std::string, std::string> defaults(const Comm& comm, const std::string& name);

}  // namespace minty::catalog
