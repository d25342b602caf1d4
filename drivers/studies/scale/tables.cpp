#include <fmt/core.h>

#include "drivers/output/plot/axis.hpp"
#include "drivers/studies/scale/report.hpp"

namespace minty::scale {
namespace {

using cli::Messages;
using cli::RankAccount;

// Named cells, so that a header cannot drift from its rows.
class CsvTable {
 public:
  void start_row() {
    rows_.emplace_back();
    add("format_version", kStudyFormatVersion);
  }

  template <class Value>
  void add(const char* name, const Value& value, bool known = true) {
    const char* comma = rows_.back().empty() ? "" : ",";
    if (rows_.size() == 1) header_ += fmt::format("{}{}", comma, name);
    rows_.back() += known ? fmt::format("{}{}", comma, value) : comma;
  }

  void add(const Setting& setting) {
    add("ranks", setting.ranks);
    add("size", setting.size.value_or(0), setting.size.has_value());
  }

  std::string text() const {
    std::string all = rows_.empty() ? "" : header_ + "\n";
    for (const std::string& row : rows_) all += row + "\n";
    return all;
  }

 private:
  std::string header_;
  std::vector<std::string> rows_;
};

std::string points_csv(const Study& study) {
  CsvTable table;
  for (const Point& point : study.points) {
    const bool solved = point.median.has_value();
    const Account run = point.median.value_or(Account());
    table.start_row();
    table.add("study", to_string(study.kind));
    table.add(point.setting);
    table.add("status", point.status);
    table.add("oversubscribed", point.oversubscribed,
              point.status != "failed" && point.status != "pending");
    table.add("runs", point.runs);
    table.add("solved_runs", point.solved_runs);
    table.add("n", run.unknowns, solved);
    table.add("iterations", run.iterations, solved);
    table.add("seconds", run.seconds(), solved);
    table.add("fastest_seconds", point.fastest_seconds, solved);
    table.add("slowest_seconds", point.slowest_seconds, solved);
    table.add("speedup", point.speedup, solved);
    table.add("efficiency", point.efficiency, solved);
    table.add("imbalance", spread(run, &RankAccount::busy_seconds).imbalance(), solved);
    table.add("peak_memory_mb", spread(run, &RankAccount::peak_memory_mb).most, solved);
    table.add("inner_iterations", run.inner_iterations, solved);
    table.add("linear_iterations", run.linear_iterations, solved);
  }
  return table.text();
}

std::string ranks_csv(const Study& study) {
  CsvTable table;
  for (const Run& run : study.runs) {
    if (!run.account) continue;
    int rank = 0;
    for (const RankAccount& account : run.account->ranks) {
      table.start_row();
      table.add(run.launch.setting);
      table.add("repeat", run.launch.repeat);
      table.add("status", run.status);
      table.add("oversubscribed", run.account->oversubscribed);
      table.add("rank", rank++);
      for_each_field(account, [&](const char* key, auto value) { table.add(key, value); });
    }
  }
  return table.text();
}

std::string point_row(const Point& point) {
  const std::string start =
      fmt::format("{:>6}{} {:>10}", point.setting.ranks, point.oversubscribed ? '*' : ' ',
                  point.setting.size ? std::to_string(*point.setting.size) : "-");
  if (!point.median) return fmt::format("{}  {}\n", start, point.status);
  const Account& run = *point.median;
  return fmt::format(
      "{} {:>10} {:>5} {:>9.3f} {:>8.2f} {:>9.0f}% {:>6.0f}% {:>9.2f} {:>7.0f} {:>6} {:>7}\n",
      start, run.unknowns, run.iterations, run.seconds(), point.speedup, 100 * point.efficiency,
      100 * spread(run, &Messages::seconds).mean / run.seconds(),
      spread(run, &RankAccount::busy_seconds).imbalance(),
      spread(run, &RankAccount::peak_memory_mb).most, run.inner_iterations, run.linear_iterations);
}

std::string describe_projection(const Projection& projection) {
  std::string text = fmt::format(
      "\nProjection to {} ranks, not a measurement (latency {:g} s, bandwidth {:g} bytes/s):\n"
      "  {:<21} {:>9.3g} s\n",
      projection.ranks, projection.interconnect.latency, projection.interconnect.bandwidth,
      "computation", projection.computation_seconds);
  for (const Term& term : projection.terms) {
    text +=
        fmt::format("  {:<21} {:>9.3g} s   from {} = {}, times ranks^{:.2f}\n", term.name,
                    term.seconds, term.quantity, plot::short_number(term.measured), term.exponent);
  }
  return text + fmt::format(
                    "  Efficiency {:.3g}%, or {:.3g}% if the messages stay as measured.\n"
                    "  Dominant term: {}. First bottleneck: {}.\n",
                    100 * projection.efficiency(), 100 * projection.efficiency_as_measured(),
                    projection.dominant(), projection.bottleneck().name);
}

}  // namespace

std::string format_table(const Study& study) {
  std::string text =
      fmt::format("\n{:>6}  {:>10} {:>10} {:>5} {:>9} {:>8} {:>10} {:>7} {:>9} {:>7} {:>6} {:>7}\n",
                  "ranks", "size", "unknowns", "iter", "seconds", "speed-up", "efficiency",
                  "in MPI", "imbalance", "MB", "inner", "linear");
  for (const Point& point : study.points) text += point_row(point);
  if (!study.warnings.empty()) text += "\n";
  for (const std::string& warning : study.warnings) text += warning + "\n";
  for (const Run& run : study.runs) {
    if (run.solved() || run.message.empty()) continue;
    text += fmt::format("  {}, run {}: {}: {}\n", to_string(run.launch.setting), run.launch.repeat,
                        run.status, run.message);
  }
  for (const Projection& projection : study.projections) text += describe_projection(projection);
  return text;
}

std::vector<Document> csv_files(const Study& study) {
  return {{"scale.csv", points_csv(study)}, {"ranks.csv", ranks_csv(study)}};
}

}  // namespace minty::scale
