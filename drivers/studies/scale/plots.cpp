#include <fmt/core.h>

#include "drivers/output/outcome.hpp"
#include "drivers/output/plot/chart.hpp"
#include "drivers/studies/scale/report.hpp"

namespace minty::scale {
namespace {

using cli::Messages;
using cli::RankAccount;

// A bar for each account: the mean over its ranks.
plot::Bars time_bars(std::vector<std::string> labels, const std::vector<Account>& accounts) {
  const auto layer = [&](const char* name, auto quantity) {
    plot::Layer result = {name, {}};
    for (const Account& account : accounts) result.values.push_back(spread(account, quantity).mean);
    return result;
  };
  return {std::move(labels),
          {layer("F", &RankAccount::evaluation_seconds),
           layer("Jacobian", &RankAccount::jacobian_seconds),
           layer("inner solve", &RankAccount::inner_seconds),
           layer("column generation", &RankAccount::generation_seconds),
           layer("other", &RankAccount::other_seconds)},
          layer("of which in MPI", &Messages::seconds)};
}

class Plotter {
 public:
  explicit Plotter(const Study& study) : study_(study), solved_(study.solved_points()) {}

  std::string time() const {
    const Point& base = solved_.front();
    const auto seconds = [](const Point& point) { return point.median->seconds(); };
    const auto ideal = [&](const Point& point) { return seconds(point) * point.efficiency; };
    std::vector<plot::Series> lines = {series("ideal", ideal, true), series("median", seconds)};
    return chart(
        "Time of the solve", {"seconds", study_.kind != Kind::weak}, lines,
        fmt::format("Ideal is the rate per rank and unknown of {}.", to_string(base.setting)));
  }

  std::string speedup() const {
    if (study_.kind == Kind::size) return "";
    const auto ideal = [](const Point& point) { return point.speedup / point.efficiency; };
    return chart(study_.kind == Kind::weak ? "Scaled speed-up" : "Speed-up", {"speed-up", true},
                 {series("ideal", ideal, true), series("measured", &Point::speedup)},
                 against_base());
  }

  std::string efficiency() const {
    const auto ideal = [](const Point& /*point*/) { return 100; };
    const auto percent = [](const Point& point) { return 100 * point.efficiency; };
    return chart("Efficiency", {"percent"},
                 {series("ideal", ideal, true), series("measured", percent)}, against_base());
  }

  std::string split() const {
    std::vector<std::string> labels;
    std::vector<Account> accounts;
    for (const Point& point : solved_) {
      labels.push_back(label(point));
      accounts.push_back(*point.median);
    }
    return plot::bar_chart(caption("Where the time goes", kOverlayNote), x_label(),
                           "seconds, mean over ranks", time_bars(labels, accounts));
  }

  std::string ranks() const {
    const Point& last = solved_.back();
    std::vector<std::string> labels;
    std::vector<Account> accounts;
    for (const RankAccount& rank : last.median->ranks) {
      labels.push_back(std::to_string(labels.size()));
      accounts.emplace_back().ranks = {rank};
    }
    const std::string title =
        fmt::format("Each rank at {}{}", to_string(last.setting), last.oversubscribed ? "*" : "");
    return plot::bar_chart(caption(title, kOverlayNote), "rank", "seconds",
                           time_bars(labels, accounts));
  }

  std::string memory() const {
    const auto quantity = &RankAccount::peak_memory_mb;
    return chart("Peak memory per rank", {"MB", study_.kind == Kind::size},
                 {over_ranks("largest rank", quantity, &Spread::most),
                  over_ranks("mean", quantity, &Spread::mean),
                  over_ranks("smallest rank", quantity, &Spread::least)});
  }

  std::string messages() const {
    if (solved_.back().setting.ranks == 1) return "";
    return chart("Messages per rank", {"count, largest over ranks", true},
                 {over_ranks("point-to-point", &Messages::sends, &Spread::most),
                  over_ranks("collective", &Messages::collectives, &Spread::most),
                  over_ranks("neighbours", &Messages::neighbours, &Spread::most)},
                 kZeroNote);
  }

  std::string bytes() const {
    if (solved_.back().setting.ranks == 1) return "";
    return chart("Bytes per rank", {"bytes, largest over ranks", true},
                 {over_ranks("point-to-point", &Messages::send_bytes, &Spread::most),
                  over_ranks("collective", &Messages::collective_bytes, &Spread::most)},
                 kZeroNote);
  }

  std::string balance() const {
    return chart("Load balance", {"largest rank / mean"},
                 {series(
                      "ideal", [](const Point& /*point*/) { return 1; }, true),
                  over_ranks("time outside MPI", &RankAccount::busy_seconds, &Spread::imbalance),
                  over_ranks("unknowns", &RankAccount::unknowns, &Spread::imbalance),
                  over_ranks("memory", &RankAccount::peak_memory_mb, &Spread::imbalance)});
  }

 private:
  static constexpr const char* kOverlayNote =
      "The time in MPI, waiting included, lies within the stacked parts: it does not add to them.";
  static constexpr const char* kZeroNote = "Zeros, as on one rank, are not shown.";

  double x_of(const Point& point) const {
    return study_.kind == Kind::size ? point.setting.size.value() : point.setting.ranks;
  }
  std::string x_label() const { return study_.kind == Kind::size ? "size" : "ranks"; }
  std::string label(const Point& point) const {
    const double x = x_of(point);
    return (x < 1e4 ? fmt::format("{}", x) : plot::short_number(x)) +
           (point.oversubscribed ? "*" : "");
  }

  std::string against_base() const {
    return fmt::format("Against {}{}.", to_string(solved_.front().setting),
                       study_.kind == Kind::strong ? "" : ", per unknown");
  }

  template <class Value>
  plot::Series series(const char* name, const Value& value, bool reference = false) const {
    plot::Series line = {name, {}, reference};
    for (const Point& point : solved_) {
      const double y = std::invoke(value, point);
      line.marks.push_back({x_of(point), y, point.oversubscribed});
    }
    return line;
  }

  template <class Quantity, class Statistic>
  plot::Series over_ranks(const char* name, Quantity quantity, Statistic statistic) const {
    return series(name, [&](const Point& point) {
      return std::invoke(statistic, spread(*point.median, quantity));
    });
  }

  plot::Caption caption(const std::string& title, const std::string& note) const {
    plot::Caption result = {fmt::format("{} ({} study)", title, to_string(study_.kind)),
                            {study_.subject, note}};
    if (study_.kind == Kind::size) {
      result.notes[0] += ", on " + cli::counted(solved_[0].setting.ranks, "rank");
    } else if (solved_[0].setting.size) {
      result.notes[0] += fmt::format(", {} size {}", study_.kind == Kind::weak ? "from" : "at",
                                     *solved_[0].setting.size);
    }
    result.notes.insert(result.notes.end(), study_.warnings.begin(), study_.warnings.end());
    return result;
  }

  std::string chart(const std::string& title, const plot::Axis& y,
                    const std::vector<plot::Series>& lines, const std::string& note = "") const {
    plot::Axis x = {x_label(), true};
    for (const Point& point : study_.points) x.ticks.push_back({x_of(point), label(point)});
    return plot::line_chart(caption(title, note), x, y, lines);
  }

  const Study& study_;
  std::vector<Point> solved_;
};

}  // namespace

std::vector<Document> plots(const Study& study) {
  const Plotter plotter(study);
  const bool has_data = !study.solved_points().empty();
  std::vector<Document> files;
  for (const auto& [name, draw] : {std::pair("time.svg", &Plotter::time),
                                   {"speedup.svg", &Plotter::speedup},
                                   {"efficiency.svg", &Plotter::efficiency},
                                   {"split.svg", &Plotter::split},
                                   {"ranks.svg", &Plotter::ranks},
                                   {"memory.svg", &Plotter::memory},
                                   {"messages.svg", &Plotter::messages},
                                   {"bytes.svg", &Plotter::bytes},
                                   {"balance.svg", &Plotter::balance}}) {
    files.push_back({name, has_data ? (plotter.*draw)() : ""});
  }
  return files;
}

}  // namespace minty::scale
