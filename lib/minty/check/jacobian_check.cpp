// A product with a random vector shows which rows are wrong, and bisection of that vector finds the
// columns. So the cost does not depend on the pattern, which may be wrong itself or unknown.

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "minty/check/check.hpp"
#include "minty/check/sampler.hpp"
#include "minty/check/slopes.hpp"
#include "minty/core/collective.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/faults.hpp"

namespace minty {
namespace {

// Collective.
double entry_of(const Vector& v, Index global) {
  return v.comm().sum(v.layout().owns(global) ? v[global - v.layout().begin()] : 0);
}

void set_entry(Vector& v, Index global, double value) {
  if (v.layout().owns(global)) v[global - v.layout().begin()] = value;
}

Vector only_between(Vector v, Index begin, Index end) {
  for (Index i = 0; i < v.local_size(); ++i) {
    const Index global = v.layout().begin() + i;
    if (global < begin || global >= end) v[i] = 0;
  }
  return v;
}

// Collective. Where the largest entry is, if it is above 1.
std::optional<Index> largest_above_one(const Vector& v) {
  const double largest = v.max_norm();
  if (!(largest > 1)) return std::nullopt;
  const auto found = std::find(v.local().begin(), v.local().end(), largest);
  const double global = v.layout().begin() + (found - v.local().begin());
  return static_cast<Index>(v.comm().min(found == v.local().end() ? kInfinity : global));
}

std::string name_on_all(const Problem& problem, Index global) {
  const Layout& layout = problem.set().layout();
  std::string name;
  layout.comm().together([&] { name = layout.owns(global) ? problem.variable_name(global) : ""; },
                         Error::Kind::evaluation);
  layout.comm().broadcast(name, layout.owner(global));
  return name;
}

// The Jacobian and F at one point. Calls are collective.
class Inspection {
 public:
  Inspection(Problem& problem, ForceAt force, Sampler& sampler, Vector x, Vector f,
             double tolerance)
      : problem_(problem),
        force_(std::move(force)),
        x_(std::move(x)),
        f_(std::move(f)),
        jacobian_(checked_jacobian(problem, x_)),
        sizes_(sampler.term_sizes(x_, f_, jacobian_)),
        reach_(sampler.reach(x_)),
        tolerance_(tolerance) {}

  // Adds the wrong entries that show along one direction, from the worst row down. `elsewhere` is
  // F at another point.
  void search(Vector v, const Vector& elsewhere, std::size_t most,
              std::vector<WrongEntry>& wrong) const {
    constexpr int kFalseLeads = 4;
    for (Index i = 0; i < v.local_size(); ++i) v[i] *= reach_[i];
    Comparison whole = compare(v, tolerance_ * kStricter);
    for (Index i = 0; i < v.local_size(); ++i) {
      // Rounding flattens a row such as 1 − tanh(x) long before its slope is zero.
      const double faint = 1e-12 * std::max(sizes_[i], std::abs(elsewhere[i]));
      if (whole.slopes.value[i] == 0 && std::abs(whole.given[i]) < faint) whole.excess[i] = 0;
    }
    for (int leads = 0; wrong.size() < most && leads < kFalseLeads;) {
      const std::optional<Index> row = largest_above_one(whole.excess);
      if (!row) return;
      const std::size_t before = wrong.size();
      search_row(*row, v, entry_of(whole.slopes.step, *row), most, wrong);
      if (wrong.size() == before) ++leads;
      set_entry(whole.excess, *row, 0);
    }
  }

 private:
  // A whole row is held to a tighter tolerance, or its large entries would hide its small ones.
  static constexpr double kStricter = 1e-3;

  struct Comparison {
    Vector given;
    Slopes slopes;
    // Each row's disagreement, over what is allowed.
    Vector excess;
  };

  Comparison compare(const Vector& v, double tolerance) const {
    Comparison c = {jacobian_.apply(v), measure_slopes(force_, x_, f_, sizes_, v),
                    Vector(v.layout())};
    for (Index i = 0; i < v.local_size(); ++i) {
      const double off = std::abs(c.given[i] - c.slopes.value[i]);
      const double size = std::max(std::abs(c.given[i]), std::abs(c.slopes.value[i]));
      if (off > 0) c.excess[i] = off / (c.slopes.error[i] + tolerance * size);
    }
    return c;
  }

  void search_row(Index row, Vector v, double step, std::size_t most,
                  std::vector<WrongEntry>& wrong) const {
    do {
      const Index column = worst_column(row, v, step);
      const std::optional<WrongEntry> entry = confirm(row, column);
      if (!entry) return;
      const bool known = std::any_of(wrong.begin(), wrong.end(), [&](const WrongEntry& other) {
        return other.row == row && other.column == column;
      });
      if (!known) wrong.push_back(*entry);
      set_entry(v, column, 0);
    } while (wrong.size() < most && entry_of(compare(v, tolerance_ * kStricter).excess, row) > 1);
  }

  double disagreement(Index row, const Vector& v, double step) const {
    const std::optional<Vector> ahead = force_(moved(x_, step, v));
    const std::optional<Vector> behind = force_(moved(x_, -step, v));
    if (!ahead || !behind) return 0;
    return entry_of(*ahead - *behind, row) / (2 * step) - entry_of(jacobian_.apply(v), row);
  }

  // The disagreement is a sum over the columns, so one half's gives the other's.
  Index worst_column(Index row, const Vector& v, double step) const {
    Index begin = 0;
    Index end = v.layout().global_size();
    double total = disagreement(row, v, step);
    while (end - begin > 1) {
      const Index middle = begin + (end - begin) / 2;
      const double left = disagreement(row, only_between(v, begin, middle), step);
      const bool is_left = std::abs(left) >= std::abs(total - left);
      total = is_left ? left : total - left;
      (is_left ? end : begin) = middle;
    }
    return begin;
  }

  std::optional<WrongEntry> confirm(Index row, Index column) const {
    const Comparison c = compare(only_between(reach_, column, column + 1), tolerance_);
    if (!(entry_of(c.excess, row) > 1)) return std::nullopt;
    const double length = entry_of(reach_, column);
    return WrongEntry{row,
                      column,
                      entry_of(c.given, row) / length,
                      entry_of(c.slopes.value, row) / length,
                      is_missing(row, column),
                      name_on_all(problem_, row),
                      name_on_all(problem_, column)};
  }

  bool is_missing(Index row, Index column) const {
    if (jacobian_.assembled() == nullptr) return false;
    bool stored = false;
    if (x_.layout().owns(row)) {
      const SparseRows rows = jacobian_.assembled()->local_rows();
      const std::span<const Index> columns = rows.columns_of(row - x_.layout().begin());
      stored = std::binary_search(columns.begin(), columns.end(), column);
    }
    return !x_.comm().any(stored);
  }

  Problem& problem_;
  ForceAt force_;
  Vector x_;
  Vector f_;
  Jacobian jacobian_;
  Vector sizes_;
  Vector reach_;
  double tolerance_;
};

void validate_check(const JacobianCheckOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw Error::input(
        fmt::format("the Jacobian's tolerance must be between 0 and 1, not {}", options.tolerance));
  }
  if (options.max_entries < 1) throw Error::input("the check must name at least one entry");
}

JacobianCheck inspect_near(Problem& problem, const JacobianCheckOptions& options) {
  validate_check(options);
  JacobianCheck result;
  const ForceAt force = [&](const Vector& x) {
    ++result.evaluations;
    return checked_force(problem, x);
  };
  Sampler sampler(problem, force, options.near, options.seed);
  const Vector near_centre = force(sampler.point(1e-4)).value_or(Vector(sampler.centre().layout()));
  Vector refused = sampler.centre();
  bool inspected = false;
  // The centre itself is a poor place: terms vanish at zero, and kinks sit at round numbers.
  for (const double spread : {0.1, 0.9, 0.01}) {
    for (const double share : {1.0, 1e-2, 1e-4, 1e-8}) {
      const Vector x = sampler.point(spread * share);
      std::optional<Vector> f = force(x);
      if (!f) {
        refused = x;
        continue;
      }
      const Inspection inspection(problem, force, sampler, x, std::move(*f), options.tolerance);
      for (int round = 0; round < 2; ++round) {
        inspection.search(sampler.direction(), near_centre, options.max_entries, result.wrong);
      }
      inspected = true;
      if (!result.holds()) result.point = x;
      break;
    }
    if (!result.holds()) break;
  }
  if (!inspected) {
    throw Undefined("F is undefined or not finite at every point that was tried: " +
                    force_fault(problem, refused));
  }
  std::sort(result.wrong.begin(), result.wrong.end(), [](const auto& a, const auto& b) {
    return std::tie(a.row, a.column) < std::tie(b.row, b.column);
  });
  return result;
}

}  // namespace

JacobianCheck check_jacobian(Problem& problem, const JacobianCheckOptions& options) {
  return as_entry_point(problem.set().layout().comm(),
                        [&] { return inspect_near(problem, options); });
}

}  // namespace minty
