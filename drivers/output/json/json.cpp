#include "drivers/output/json/json.hpp"

#include "minty/core/runtime.hpp"

namespace minty::cli {

Json versioned(int format_version) {
  Json json;
  json["format_version"] = format_version;
  json["minty_version"] = version();
  return json;
}

std::string to_text(const Json& json) {
  // A message may quote a file's name, which need not be valid UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json describe_ranks(const std::vector<RankAccount>& accounts) {
  Json all = Json::array();
  for (const RankAccount& account : accounts) {
    Json json;
    json["rank"] = all.size();
    for_each_field(account, [&](const char* key, auto value) { json[key] = value; });
    all.push_back(std::move(json));
  }
  return all;
}

std::vector<RankAccount> read_ranks(const Json& json) {
  std::vector<RankAccount> accounts;
  for (const Json& rank : json) {
    for_each_field(accounts.emplace_back(),
                   [&](const char* key, auto& value) { rank.at(key).get_to(value); });
  }
  return accounts;
}

}  // namespace minty::cli
