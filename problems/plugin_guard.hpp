#pragma once

#include "minty/plugin.hpp"

namespace minty::catalog {

/// The entry, with its problems checked. An exception from its functions, on any rank, becomes an
/// Error on all that names the plug-in.
plugin::Entry guarded(plugin::Entry entry);

}  // namespace minty::catalog
