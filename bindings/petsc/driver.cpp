#include "driver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "audience.hpp"
#include "grids.hpp"
#include "minty/core/collective.hpp"
#include "minty/merit/natural_residual.hpp"

namespace minty::hosted {
namespace {

using Wish = Audience::Wish;

// One solve of the host's. Only its convergence test can end that well, so Minty solves in rounds,
// each from where the last one ended. Mostly there is one.
class Rounds {
 public:
  Rounds(Host& host, Caller& caller, Driver::Kept& kept, Driver::Account& account)
      : host_(host),
        caller_(caller),
        kept_(kept),
        account_(account),
        program_(host, caller, kept.layout, kept.interpolations),
        audience_(host, caller, program_) {}

  void run() {
    Vector x(kept_.layout);
    copy_out(host_.parts().solution, x);
    if (!std::isfinite(x.max_norm())) return host_.give_up(Setback::undefined);
    program_.set().keep_bounds(x);
    for (Wish wish = audience_.show(x); wish != Wish::stop;) {
      wish = wish == Wish::descend ? descend() : round();
    }
    audience_.close();
  }

 private:
  Wish round() {
    const State& from = audience_.last();
    const double residual = natural_residual(program_.set(), from.x, from.f, from.f);
    // The test may insist on steps, even from an exact solution.
    if (residual < 1e-290) return audience_.show_last(from.x);
    Options& options = kept_.solver.options();
    options.tolerance = tolerance_from(residual);
    std::optional<Wish> wish;
    options.monitor = [&](const Iteration& iteration, const Vector& x, const Vector& /*y*/) {
      wish = follow(iteration, x);
    };
    options.listener = [&](const Iteration& /*iteration*/) { return wish == Wish::go_on; };
    if (!choose_start(options)) return give_up(Setback::undefined_jacobian);
    const Solution solution = kept_.solver.solve(program_);
    caller_.require_no_failure();
    account_.work += solution.summary.work;
    if (!solution.summary.linear_solver.empty()) {
      account_.linear_solver = solution.summary.linear_solver;
    }
    if (wish && wish != Wish::go_on) return *wish;
    if (!solution.summary.solved()) return conclude(solution);
    // Each round shows a point, so that the host's limit ends them.
    return solution.summary.iterations > 0 ? Wish::go_on : audience_.show(solution.x);
  }

  // Minty's residual is a largest entry, and the host's a 2-norm. The aim is below the start, so
  // that each round takes a step.
  double tolerance_from(double residual) const {
    const double target = host_.target();
    if (!(target > 0 && target < audience_.norm())) return 1e-6 * residual;
    const double spread = std::sqrt(static_cast<double>(kept_.layout.global_size()));
    const double aim = std::min(target / spread, residual * target / audience_.norm() / 2);
    return std::max(aim, 1e-16 * residual);
  }

  // The first start is taken to be far off. Coarser grids then find which bounds hold. Returns
  // false if they lack the Jacobian.
  bool choose_start(Options& options) {
    const State& from = audience_.last();
    const bool first = !std::exchange(kept_.has_solved, true);
    const bool has_grids = !kept_.interpolations.empty();
    const bool cold = first && !host_.parts().sequenced &&
                      (!has_grids || (options.method == "auto" && has_bounds()));
    program_.start_from(from.x);
    options.start = cold ? std::nullopt : std::optional(from.x);
    try {
      if (first && has_grids) program_.linearize(from.x, from.f);
      if (!cold) program_.drop_linearization();
      return true;
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::evaluation) throw;
      require_caught_by_all(kept_.layout.comm());
      caller_.require_no_failure();
      complaint_ = error.what();
      return false;
    }
  }

  bool has_bounds() const {
    const Constraints& c = *program_.set().constraints();
    const auto is_finite = [](double bound) { return std::isfinite(bound); };
    return kept_.layout.comm().any(std::ranges::any_of(c.lower.local(), is_finite) ||
                                   std::ranges::any_of(c.upper.local(), is_finite));
  }

  Wish follow(const Iteration& iteration, const Vector& x) {
    linear_iterations_ += static_cast<Index>(iteration.linear_iterations);
    if (iteration.number == 0) {
      const bool is_coarse = iteration.step == "coarse";
      const bool misleads = is_coarse && !holds_linearization(x);
      program_.drop_linearization();
      if (misleads) return Wish::begin_anew;
      if (!is_coarse) return Wish::go_on;
    }
    return audience_.show(x, std::exchange(linear_iterations_, 0));
  }

  // The coarser grids have solved a linearization, which is worthless where F has strayed from it.
  bool holds_linearization(const Vector& x) {
    const std::optional<Vector> f = program_.force(x);
    return f && (*f - program_.linearization()->at(x)).norm() <= audience_.norm();
  }

  // Minty has ended by itself, short of its aim.
  Wish conclude(const Solution& solution) {
    const Summary& summary = solution.summary;
    if (program_.linearization()) {
      program_.drop_linearization();
      return Wish::begin_anew;
    }
    Setback setback = summary.status == Status::infeasible ? Setback::infeasible : Setback::stalled;
    if (summary.status == Status::evaluation_error) setback = Setback::undefined_jacobian;
    if (setback == Setback::stalled) {
      const Wish wish = audience_.show_last(solution.x, std::exchange(linear_iterations_, 0));
      if (wish != Wish::go_on) return wish;
    }
    complaint_ = summary.message;
    return setback == Setback::stalled && audience_.lowest() ? descend() : give_up(setback);
  }

  Wish give_up(Setback setback) {
    account_.complaint = complaint_;
    host_.give_up(setback);
    return Wish::stop;
  }

  // Newton steps seek any stationary point, so a minimization falls back on projected gradient
  // steps from its lowest point, twice as many each time.
  Wish descend() {
    batch_ *= 2;
    for (Index k = 0; k < batch_; ++k) {
      const std::optional<Vector> x = step_down(*audience_.lowest());
      if (!x && k > 0) break;
      if (!x) {
        const Wish wish = audience_.show_last(Vector(audience_.lowest()->x));
        if (complaint_.empty()) complaint_ = "no step against the gradient lowers the objective";
        return wish == Wish::stop ? wish : give_up(Setback::stalled);
      }
      if (audience_.show(*x) == Wish::stop) return Wish::stop;
    }
    return Wish::go_on;
  }

  // Armijo's rule, along the projection arc.
  std::optional<Vector> step_down(const State& from) {
    if (from.f.max_norm() == 0) return std::nullopt;
    const double size = from.x.max_norm();
    if (stride_ == 0) stride_ = (size > 0 ? size : 1) / from.f.max_norm();
    for (stride_ *= 4;; stride_ /= 2) {
      Vector x = moved(from.x, -stride_, from.f);
      program_.set().keep_bounds(x);
      const double promised = from.f.dot(from.x - x);
      if (!(promised > 1e-11 * std::abs(*from.objective))) return std::nullopt;
      if (program_.force(x) && *host_.objective() < *from.objective - 1e-4 * promised) return x;
    }
  }

  Host& host_;
  Caller& caller_;
  Driver::Kept& kept_;
  Driver::Account& account_;
  Program program_;
  Audience audience_;
  /// Those not yet reported.
  Index linear_iterations_ = 0;
  std::string complaint_;
  Index batch_ = 1;
  double stride_ = 0;
};

}  // namespace

void Driver::solve(Host& host, const char* prefix) {
  const Parts parts = host.parts();
  const Comm comm(PetscObjectComm(as_object(parts.solution)));
  Caller caller(comm);
  account_ = {};
  try {
    as_entry_point(comm, [&] {
      const Layout layout(comm, local_length(parts.solution));
      const bool coarsens =
          settings_.coarse && parts.matrix != nullptr && has_entries(parts.matrix);
      if (!kept_ || !(kept_->layout == layout) || kept_->coarsens != coarsens) {
        kept_ = {layout, coarsens, Solver(),
                 interpolations_of(coarsens ? parts.dm : nullptr, layout)};
      }
      Options& options = kept_->solver.options() = settings_.options;
      options.inner.petsc_prefix = (prefix != nullptr ? prefix : "") + stem_;
      options.relative_tolerance = 1;
      options.max_iterations = std::numeric_limits<int>::max();
      account_.coarse_grids = static_cast<int>(kept_->interpolations.size());
      Rounds(host, caller, *kept_, account_).run();
      options = {};
      return true;
    });
  } catch (...) {
    kept_.reset();
    caller.require_no_failure();
    throw;
  }
}

void Driver::view(PetscViewer viewer) const {
  PetscBool is_text = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text != PETSC_TRUE) return;
  const auto line = [&](const std::string& text) {
    check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
  };
  line("method: " + settings_.options.method);
  for (const auto& [key, value] : settings_.options.parameters) {
    line(fmt::format("  {}={}", key, value));
  }
  if (!kept_) return;
  line(fmt::format("coarser grids: {}", account_.coarse_grids));
  if (!account_.linear_solver.empty()) line("linear solver: " + account_.linear_solver);
  line(fmt::format("inner iterations: {}, factorizations: {}", account_.work.inner_iterations,
                   account_.work.factorizations));
  if (!account_.complaint.empty()) line("gave up: " + account_.complaint);
}

}  // namespace minty::hosted
