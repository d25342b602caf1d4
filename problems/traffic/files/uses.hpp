#pragma once

// Internal. Which classes the `allowed_uses` of GMNS links let in.

#include <map>
#include <string>
#include <vector>

#include "minty/core/comm.hpp"
#include "problems/traffic/files/remarks.hpp"

namespace minty::traffic {

/// Ends a message.
inline constexpr std::string_view kNamingAUse =
    "name the trips' use with --use, or in a class's column 'use'";

/// The use of a kind of link that is no road, such as "walk" for "footway". Empty for any other.
std::string_view use_of_facility(std::string_view facility);

/// The members of each group of uses.
using UseGroups = std::map<std::string, std::vector<std::string>>;

/// Collective. From GMNS's use_group.csv.
UseGroups read_use_groups(const Comm& comm, const std::string& path);

/// For each class, whether each of `lists` lets it in. An empty list lets all in. A class is given
/// by its use or its name, and is a car if that is empty.
std::vector<std::vector<bool>> admit_classes(const std::vector<std::string>& classes,
                                             const std::vector<std::string>& lists,
                                             const UseGroups& groups, Remarks& remarks);

}  // namespace minty::traffic
