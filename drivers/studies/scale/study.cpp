#include "drivers/studies/scale/study.hpp"

#include <fmt/core.h>

namespace minty::scale {
namespace {

Point summarize(const Setting& setting, const std::vector<Run>& runs) {
  Point point;
  point.setting = setting;
  std::vector<const Account*> solved;
  for (const Run& run : runs) {
    if (run.launch.setting != setting) continue;
    if (++point.runs == 1 || run.solved()) point.status = run.status;
    if (run.account && run.account->oversubscribed) point.oversubscribed = true;
    if (run.solved()) solved.push_back(&run.account.value());
  }
  point.solved_runs = static_cast<int>(solved.size());
  if (solved.empty()) return point;
  std::sort(solved.begin(), solved.end(),
            [](const Account* a, const Account* b) { return a->seconds() < b->seconds(); });
  point.median = *solved[(solved.size() - 1) / 2];
  point.fastest_seconds = solved.front()->seconds();
  point.slowest_seconds = solved.back()->seconds();
  return point;
}

void compare_with(const Point& base, Point& point, Study& study) {
  // A strong study is of one problem, though a network may end with other routes on more ranks.
  const double growth = study.kind == Kind::strong
                            ? 1
                            : static_cast<double>(point.median->unknowns) / base.median->unknowns;
  const double more_ranks = static_cast<double>(point.setting.ranks) / base.setting.ranks;
  point.speedup = growth * base.median->seconds() / point.median->seconds();
  point.efficiency = point.speedup / more_ranks;
  const double load = growth / more_ranks;
  if (study.kind == Kind::weak && (load < 0.8 || load > 1.25)) {
    study.warnings.push_back(
        fmt::format("At {}, a rank has {:.3g} times the base's unknowns: see --dimension.",
                    to_string(point.setting), load));
  }
}

}  // namespace

std::vector<Point> Study::solved_points() const {
  std::vector<Point> solved = points;
  std::erase_if(solved, [](const Point& point) { return !point.median; });
  return solved;
}

Study assess(const Plan& plan) {
  Study study;
  study.kind = plan.kind;
  study.subject = plan.subject;
  for (const Launch& launch : plan.launches) study.runs.push_back(collect(launch));
  for (const Setting& setting : plan.settings) {
    study.points.push_back(summarize(setting, study.runs));
  }
  const std::vector<Point> solved = study.solved_points();
  for (Point& point : study.points) {
    if (point.median) compare_with(solved.front(), point, study);
    if (point.solved_runs == point.runs) continue;
    study.warnings.push_back(
        point.median ? fmt::format("At {}, only {} of {} runs solved; the others are left out.",
                                   to_string(point.setting), point.solved_runs, point.runs)
                     : fmt::format("Not solved, and left out: {} ({}).", to_string(point.setting),
                                   point.status));
  }
  if (std::any_of(study.points.begin(), study.points.end(),
                  [](const Point& point) { return point.oversubscribed; })) {
    study.warnings.emplace_back(
        "* Oversubscribed: more ranks than cores. Counts and memory hold, but times do not show "
        "how the solver scales.");
  }
  return study;
}

}  // namespace minty::scale
