#pragma once

// For this folder alone: nlohmann-json is slow to compile.

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "drivers/process/rank_account.hpp"

namespace minty::cli {

/// Keeps its keys in order, and writes a number that is not finite as null.
using Json = nlohmann::ordered_json;

/// An object with the versions of its format and of Minty.
Json versioned(int format_version);
std::string to_text(const Json& json);

Json describe_ranks(const std::vector<RankAccount>& accounts);
/// The inverse of `describe_ranks`. Throws a Json::exception if a key is missing.
std::vector<RankAccount> read_ranks(const Json& json);

}  // namespace minty::cli
