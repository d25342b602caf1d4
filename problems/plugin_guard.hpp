#pragma once

#include "minty/plugin.hpp"

namespace minty::catalog {

/// The entry, with its functions made safe to call on several ranks and its problems checked.
///
/// An exception on any rank becomes an Error on all. If the other ranks do not return within a few
/// seconds, they may be waiting for the failed one. That rank alone then throws a
/// std::runtime_error, and the caller must abort the run.
plugin::Entry guarded(plugin::Entry entry);

}  // namespace minty::catalog
