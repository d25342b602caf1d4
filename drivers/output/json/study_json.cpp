#include "drivers/output/json/json.hpp"
#include "drivers/studies/scale/report.hpp"

namespace minty::scale {
namespace {

using cli::Json;

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json describe(const Setting& setting, const std::string& status) {
  Json json;
  json["ranks"] = setting.ranks;
  json["size"] = or_null(setting.size);
  json["status"] = status;
  return json;
}

void add_account(const Account& account, Json& json) {
  json["n"] = account.unknowns;
  json["iterations"] = account.iterations;
  json["inner_iterations"] = account.inner_iterations;
  json["linear_iterations"] = account.linear_iterations;
  json["residual"] = account.residual;
  json["seconds"] = account.seconds();
}

Json describe(const Point& point) {
  Json json = describe(point.setting, point.status);
  json["oversubscribed"] = point.oversubscribed;
  json["runs"] = point.runs;
  json["solved_runs"] = point.solved_runs;
  if (!point.median) return json;
  add_account(*point.median, json);
  json["fastest_seconds"] = point.fastest_seconds;
  json["slowest_seconds"] = point.slowest_seconds;
  json["speedup"] = point.speedup;
  json["efficiency"] = point.efficiency;
  json["imbalance"] = spread(*point.median, &cli::RankAccount::busy_seconds).imbalance();
  json["peak_memory_mb"] = spread(*point.median, &cli::RankAccount::peak_memory_mb).most;
  return json;
}

Json describe(const Run& run) {
  Json json = describe(run.launch.setting, run.status);
  json["repeat"] = run.launch.repeat;
  json["message"] = run.message;
  json["exit_code"] = or_null(run.exit_code);
  json["command"] = run.launch.command;
  json["log"] = run.launch.log_path();
  if (!run.account) return json;
  json["account"] = run.launch.account_path();
  json["oversubscribed"] = run.account->oversubscribed;
  add_account(*run.account, json);
  json["per_rank"] = cli::describe_ranks(run.account->ranks);
  return json;
}

Json describe(const Term& term) {
  Json json;
  json["name"] = term.name;
  json["quantity"] = term.quantity;
  json["measured"] = term.measured;
  json["exponent"] = term.exponent;
  json["seconds"] = term.seconds;
  return json;
}

Json describe(const Projection& projection) {
  Json json;
  json["ranks"] = projection.ranks;
  json["latency"] = projection.interconnect.latency;
  json["bandwidth"] = projection.interconnect.bandwidth;
  json["seconds"] = projection.seconds();
  json["efficiency"] = projection.efficiency();
  json["efficiency_as_measured"] = projection.efficiency_as_measured();
  json["dominant"] = projection.dominant();
  json["bottleneck"] = projection.bottleneck().name;
  json["computation_seconds"] = projection.computation_seconds;
  for (const Term& term : projection.terms) json["terms"].push_back(describe(term));
  return json;
}

template <class Item>
Json describe_each(const std::vector<Item>& items) {
  Json all = Json::array();
  for (const Item& item : items) all.push_back(describe(item));
  return all;
}

}  // namespace

std::optional<Account> parse_account(const std::string& text) {
  try {
    const Json json = Json::parse(text);
    Account account;
    json.at("status").get_to(account.status);
    json.at("message").get_to(account.message);
    json.at("n").get_to(account.unknowns);
    json.at("iterations").get_to(account.iterations);
    for (const Json& record : json.value("history", Json::array())) {
      if (record.at("step") == "coarse") continue;
      account.inner_iterations += record.at("inner_iterations").get<std::int64_t>();
      account.linear_iterations += record.at("linear_iterations").get<std::int64_t>();
    }
    json.at("oversubscribed").get_to(account.oversubscribed);
    const Json& residual = json.at("residual");
    account.residual =
        residual.is_null() ? std::numeric_limits<double>::infinity() : residual.get<double>();
    account.ranks = cli::read_ranks(json.at("per_rank"));
    if (account.ranks.empty()) return std::nullopt;
    return account;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

std::string format_json(const Study& study) {
  Json json = cli::versioned(kStudyFormatVersion);
  json["study"] = to_string(study.kind);
  json["subject"] = study.subject;
  json["warnings"] = study.warnings;
  json["points"] = describe_each(study.points);
  json["projections"] = describe_each(study.projections);
  json["runs"] = describe_each(study.runs);
  return cli::to_text(json);
}

}  // namespace minty::scale
