#include <set>

#include "drivers/jobs/diagnosis.hpp"
#include "drivers/jobs/finding.hpp"
#include "drivers/output/json/json.hpp"
#include "drivers/output/outcome.hpp"
#include "drivers/studies/comparison.hpp"
#include "drivers/studies/sweep.hpp"

namespace minty::cli {
namespace {

constexpr int kFormatVersion = 1;

Json describe(const Work& work) {
  Json json;
  json["evaluations"] = work.evaluations;
  json["jacobians"] = work.jacobians;
  json["newton_steps"] = work.newton_steps;
  json["projections"] = work.projections;
  json["inner_iterations"] = work.inner_iterations;
  json["linear_iterations"] = work.linear_iterations;
  json["evaluation_seconds"] = work.evaluation_seconds;
  json["jacobian_seconds"] = work.jacobian_seconds;
  json["inner_seconds"] = work.inner_seconds;
  json["generation_seconds"] = work.generation_seconds;
  return json;
}

Json describe(const Iteration& iteration) {
  Json json;
  json["iteration"] = iteration.number;
  json["step"] = iteration.step;
  json["step_length"] = iteration.step_length;
  json["residual"] = iteration.residual;
  json["merit"] = iteration.merit ? Json(*iteration.merit) : Json();
  json["inner_iterations"] = iteration.inner_iterations;
  json["linear_iterations"] = iteration.linear_iterations;
  json["unknowns"] = iteration.unknowns;
  json["seconds"] = iteration.seconds;
  return json;
}

void add_figures(const std::vector<Figure>& figures, Json& json) {
  // The keys that follow the figures, or that only some runs have.
  const std::set<std::string> later = {
      "distance_bound", "modulus",  "warnings",    "resumed_after", "work",
      "oversubscribed", "per_rank", "history",     "difference",    "value",
      "setup_seconds",  "jacobian", "monotonicity"};
  for (const Figure& figure : figures) {
    // A plug-in's figure must not replace the status or the residual.
    const bool taken = json.contains(figure.key) || later.contains(figure.key);
    const std::string key = taken ? "figure_" + figure.key : figure.key;
    std::visit([&](auto value) { json[key] = value; }, figure.value);
  }
}

void add_outcome(const Outcome& outcome, Json& json) {
  const Summary& summary = outcome.summary;
  json["status"] = to_string(summary.status);
  json["message"] = summary.message;
  json["method"] = summary.method;
  json["n"] = outcome.unknowns;
  json["ranks"] = outcome.ranks;
  json["iterations"] = summary.iterations;
  json["newton_steps"] = summary.work.newton_steps;
  json["residual"] = summary.residual;
  if (summary.distance_bound) json["distance_bound"] = *summary.distance_bound;
  if (summary.modulus) json["modulus"] = *summary.modulus;
  json["tolerance"] = outcome.tolerance;
  json["seconds"] = summary.seconds;
  json["peak_memory_mb"] = outcome.peak_memory_mb;
  add_figures(outcome.figures, json);
  if (!outcome.warnings.empty()) json["warnings"] = outcome.warnings;
  if (outcome.resumed_after) json["resumed_after"] = *outcome.resumed_after;
  json["work"] = describe(summary.work);
  if (!outcome.per_rank.empty()) {
    json["oversubscribed"] = outcome.oversubscribed;
    json["per_rank"] = describe_ranks(outcome.per_rank);
  }
  Json& history = json["history"] = Json::array();
  for (const Iteration& iteration : summary.history) history.push_back(describe(iteration));
}

Json describe(const Trial& trial) {
  Json json;
  add_outcome(trial.outcome, json);
  json["status"] = status_word(trial);
  // The methods share one process, whose peak says nothing of any one of them.
  json.erase("peak_memory_mb");
  json["difference"] = trial.difference ? Json(*trial.difference) : Json();
  return json;
}

void add_finding(const Finding& finding, Json& json) {
  json["holds"] = finding.holds();
  json["message"] = finding.message();
  json["residual"] = finding.residual;
  json["tolerance"] = finding.tolerance;
  json["worst"] = finding.worst;
  add_figures(finding.figures, json);
}

Json describe(const JacobianCheck& check) {
  Json json;
  json["holds"] = check.holds();
  json["evaluations"] = check.evaluations;
  Json& entries = json["wrong"] = Json::array();
  for (const WrongEntry& entry : check.wrong) {
    Json& item = entries.emplace_back();
    item["row"] = entry.row + 1;
    item["column"] = entry.column + 1;
    item["row_name"] = entry.row_name;
    item["column_name"] = entry.column_name;
    item["given"] = entry.given;
    item["computed"] = entry.computed;
    item["missing"] = entry.missing;
  }
  return json;
}

Json describe(const MonotonicityCheck& check) {
  Json json;
  json["counterexample"] = check.counterexample.has_value();
  json["inner_product"] = check.counterexample ? Json(check.counterexample->inner_product) : Json();
  json["pairs"] = check.pairs;
  return json;
}

}  // namespace

std::string format_json(const Outcome& outcome) {
  Json json = versioned(kFormatVersion);
  add_outcome(outcome, json);
  return to_text(json);
}

std::string format_json(const Finding& finding) {
  Json json = versioned(kFormatVersion);
  add_finding(finding, json);
  return to_text(json);
}

std::string format_json(const Diagnosis& diagnosis, const Finding* finding) {
  Json json = versioned(kFormatVersion);
  if (finding != nullptr) add_finding(*finding, json);
  if (finding == nullptr || (finding->holds() && !diagnosis.holds())) {
    json["holds"] = diagnosis.holds();
    json["message"] = diagnosis.message();
  }
  json["jacobian"] = diagnosis.jacobian ? describe(*diagnosis.jacobian) : Json();
  json["monotonicity"] = diagnosis.monotonicity ? describe(*diagnosis.monotonicity) : Json();
  return to_text(json);
}

std::string format_json(const Sweep& sweep) {
  Json json = versioned(kFormatVersion);
  json["problem"] = sweep.title;
  json["parameter"] = sweep.parameter;
  Json& runs = json["runs"] = Json::array();
  for (const Sweep::Stop& stop : sweep.stops) {
    Json run;
    run["value"] = stop.value;
    run["setup_seconds"] = stop.setup_seconds;
    add_outcome(stop.outcome, run);
    runs.push_back(std::move(run));
  }
  return to_text(json);
}

std::string format_json(const Comparison& comparison) {
  Json json = versioned(kFormatVersion);
  json["problem"] = comparison.title;
  json["best"] = comparison.best ? Json(*comparison.best) : Json();
  Json& runs = json["runs"] = Json::array();
  for (const Trial& trial : comparison.trials) runs.push_back(describe(trial));
  return to_text(json);
}

}  // namespace minty::cli
