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
  json["factorizations"] = work.factorizations;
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

// The value of a key that this run lacks. Until `without_absent`, it keeps figures off that key.
Json absent() { return Json::value_t::discarded; }

template <class Value>
Json or_absent(const std::optional<Value>& value) {
  return value ? Json(*value) : absent();
}

Json without_absent(Json json) {
  for (auto item = json.begin(); item != json.end();) {
    item = item->is_discarded() ? json.erase(item) : std::next(item);
  }
  return json;
}

void add_bound(const Summary& summary, Json& json) {
  json["distance_bound"] = or_absent(summary.distance_bound);
  json["modulus"] = or_absent(summary.modulus);
}

void add_details(const Outcome& outcome, Json& json) {
  json["warnings"] = outcome.warnings.empty() ? absent() : Json(outcome.warnings);
  json["notes"] = outcome.notes.empty() ? absent() : Json(outcome.notes);
  json["resumed_after"] = or_absent(outcome.resumed_after);
  json["work"] = describe(outcome.summary.work);
  json["oversubscribed"] = outcome.per_rank.empty() ? absent() : Json(outcome.oversubscribed);
  json["per_rank"] = outcome.per_rank.empty() ? absent() : describe_ranks(outcome.per_rank);
  Json& history = json["history"] = Json::array();
  for (const Iteration& iteration : outcome.summary.history) history.push_back(describe(iteration));
}

void add_difference(const Trial& trial, Json& json) {
  json["difference"] = trial.difference ? Json(*trial.difference) : Json();
}

void add_setup(const Sweep::Stop& stop, Json& json) {
  json["value"] = stop.value;
  json["setup_seconds"] = stop.setup_seconds;
}

void add_checks(const Diagnosis& diagnosis, Json& json) {
  json["jacobian"] = diagnosis.jacobian ? describe(*diagnosis.jacobian) : Json();
  json["monotonicity"] = diagnosis.monotonicity ? describe(*diagnosis.monotonicity) : Json();
}

// The parts that follow the figures, or that only some commands write, with no data.
Json blank_parts() {
  Json json;
  add_bound({}, json);
  add_details({}, json);
  add_difference({}, json);
  add_setup({}, json);
  add_checks({}, json);
  return json;
}

void add_figures(const std::vector<Figure>& figures, Json& json) {
  const Json reserved = blank_parts();
  for (const Figure& figure : figures) {
    // A plug-in's figure must not replace the status or the residual.
    const bool taken = json.contains(figure.key) || reserved.contains(figure.key);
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
  add_bound(summary, json);
  json["tolerance"] = outcome.standard.tolerance();
  json["relative_residual"] = summary.relative_residual;
  json["relative_tolerance"] = outcome.standard.relative_tolerance();
  json["linear_solver"] = summary.linear_solver;
  json["seconds"] = summary.seconds;
  json["peak_memory_mb"] = outcome.peak_memory_mb;
  add_figures(outcome.figures, json);
  add_details(outcome, json);
  json = without_absent(std::move(json));
}

Json describe(const Trial& trial) {
  Json json;
  add_outcome(trial.outcome, json);
  json["status"] = status_word(trial);
  // The methods share one process, whose peak says nothing of any one of them.
  json.erase("peak_memory_mb");
  add_difference(trial, json);
  return json;
}

void add_finding(const Finding& finding, Json& json) {
  json["holds"] = finding.holds();
  json["message"] = finding.message();
  json["residual"] = finding.accuracy.residual;
  json["tolerance"] = finding.standard.tolerance();
  json["relative_residual"] = finding.accuracy.relative;
  json["relative_tolerance"] = finding.standard.relative_tolerance();
  json["worst"] = finding.worst;
  if (!finding.warnings.empty()) json["warnings"] = finding.warnings;
  if (!finding.notes.empty()) json["notes"] = finding.notes;
  add_figures(finding.figures, json);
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
  add_checks(diagnosis, json);
  return to_text(json);
}

std::string format_json(const Sweep& sweep) {
  Json json = versioned(kFormatVersion);
  json["problem"] = sweep.title;
  json["parameter"] = sweep.parameter;
  Json& runs = json["runs"] = Json::array();
  for (const Sweep::Stop& stop : sweep.stops) {
    Json run;
    add_setup(stop, run);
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
