#include "minty/linear/choice.hpp"

#include <algorithm>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/direct/packages.hpp"
#include "minty/linear/ksp/options.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {
namespace {

// The iterations for one θ that a preconditioner needs where it suits the problem.
constexpr double kUsualIterations = 12;
// What any Krylov method pays for one θ, however small the system, in calls and in extra steps.
constexpr double kKrylovOverhead = 3e6;
// A full analysis costs about as much as this many iterations, on the one rank that makes it.
constexpr double kIterationsPerAnalysis = 100;
constexpr double kMostPatience = 2000;
constexpr Index kAggregatePatience = 200;

double entries_of(const KktMatrix& matrix) {
  return count_entries(*matrix.jacobian()->assembled()) +
         (matrix.rows() != nullptr ? 2 * count_entries(*matrix.rows()) : 0);
}

// The filter factors what the short multipliers touch, and keeps a vector for each long one.
bool can_filter(const KktMatrix& matrix) {
  constexpr Index kMostLong = 64;
  if (matrix.multipliers() == 0) return true;
  const Split& split = matrix.split();
  return matrix.core_governs() && split.long_multipliers <= kMostLong &&
         3.0 * split.touched <= matrix.head_layout().global_size();
}

}  // namespace

bool wants_rescaling(const InnerContext& context, const KktMatrix& matrix, const Units& units) {
  // The problem's own interpolations and preconditioner hold in its own units.
  if (matrix.jacobian()->assembled() == nullptr || !context.interpolations.empty() ||
      context.hints.preconditioner) {
    return false;
  }
  // Multigrid needs the constants to stay smooth, however the coefficients jump.
  if (matrix.core_governs() && (matrix.character()->elliptic || context.knows_smoothness()))
    return false;
  const auto spread = [](const Vector& v) { return v.max_norm() * inverted(v).max_norm(); };
  constexpr double kHarmless = 100;
  return matrix.rows() != nullptr || spread(units.unknown) > kHarmless ||
         spread(units.image) > kHarmless;
}

Choice::Choice(const InnerContext& context, const KktMatrix& matrix, Experience& experience,
               Predict predict)
    : context_(context),
      matrix_(matrix),
      experience_(experience),
      predict_(std::move(predict)),
      wanted_(context.options.linear) {}

// Of N with its multipliers' rows negated.
Symmetry Choice::symmetry() const {
  if (symmetry_) return *symmetry_;
  const std::optional<Character>& character = matrix_.character();
  const bool symmetric = character ? character->symmetric || matrix_.negates_bare_rows()
                                   : matrix_.assembled_jacobian().is_symmetric();
  const bool definite = character ? matrix_.multipliers() == 0 : matrix_.rows() == nullptr;
  return *(symmetry_ = !symmetric ? Symmetry::none
                       : definite ? Symmetry::definite
                                  : Symmetry::indefinite);
}

Plan Choice::factored() const {
  return {SystemForm::assembled,
          experience_.needs_pivots ? Technique::pivoted : Technique::fixed_order, symmetry()};
}

const Factorization& Choice::factorization() {
  if (!experience_.factorization) experience_.factorization = predict_(factored());
  return *experience_.factorization;
}

std::optional<Plan> Choice::iterative() const {
  const std::optional<Character>& character = matrix_.character();
  if (!character || !character->tame) return std::nullopt;
  const auto plan = [&](Technique technique) {
    return Plan{SystemForm::iterative, technique,
                character->symmetric_core ? Symmetry::definite : Symmetry::none};
  };
  const bool elliptic = character->elliptic || context_.knows_smoothness();
  const bool can_cycle = !experience_.cycle_failed && !character->convective;
  if (elliptic && can_cycle && can_filter(matrix_)) return plan(Technique::multigrid);
  // Where J is its diagonal, the factored rows would be the whole factorization.
  const bool is_coupled =
      count_entries(*matrix_.jacobian()->assembled()) > 1.5 * matrix_.head_layout().global_size();
  if (!elliptic && !experience_.diagonal_failed && (is_coupled || matrix_.multipliers() == 0))
    return plan(Technique::diagonal);
  if (can_cycle && is_coupled && can_filter(matrix_)) return plan(Technique::multigrid);
  return std::nullopt;
}

double Choice::guess_iteration_cost(const Plan& plan) const {
  const double product = entries_of(matrix_) + 8.0 * matrix_.layout().global_size();
  const double passes = plan.technique == Technique::diagonal && matrix_.multipliers() == 0 ? 1 : 4;
  return (plan.symmetry == Symmetry::definite ? 1 : 2) * passes * product;
}

// A Krylov method may spend on one θ what the factorization would. Until that is known, it may
// spend what it takes to find out.
Plan Choice::with_patience(Plan plan, double iteration_cost) const {
  const std::optional<Factorization>& known = experience_.factorization;
  const double ranks = context_.comm.size();
  double iterations = kIterationsPerAnalysis * ranks;
  if (wanted_ == Linear::krylov || (known && !known->fits())) {
    iterations = kMostPatience;
  } else if (known) {
    iterations = std::max(known->cost * ranks / iteration_cost, 2 * kUsualIterations);
  }
  // Multigrid or an incomplete factorization may still do better than the diagonal.
  const double most = plan.technique == Technique::diagonal ? 150 : kMostPatience;
  plan.patience = static_cast<Index>(std::min(iterations, most));
  return plan;
}

Plan Choice::among_assembled() {
  if (wanted_ == Linear::direct) return factored();
  const double ranks = context_.comm.size();
  const bool must_iterate = wanted_ == Linear::krylov;
  // Whether factoring costs less than so many iterations of the plan.
  const auto factoring_wins = [&](const Plan& plan, double iterations) {
    return !must_iterate && factorization().fits() &&
           factorization().cost < iterations * guess_iteration_cost(plan) / ranks + kKrylovOverhead;
  };
  // An analysis that costs next to nothing is made at once.
  const bool is_cheap_to_know =
      experience_.factorization ||
      ordering_cost(matrix_.layout().global_size(), entries_of(matrix_)) < 2 * kKrylovOverhead;
  const Plan cheapest = {SystemForm::iterative, Technique::diagonal, Symmetry::definite};
  if (is_cheap_to_know && factoring_wins(cheapest, kUsualIterations)) return factored();
  if (const std::optional<Plan> plan = iterative()) {
    if (is_cheap_to_know && factoring_wins(*plan, kUsualIterations)) return factored();
    return with_patience(*plan, guess_iteration_cost(*plan));
  }
  // An incomplete factorization divides by the diagonal, where a multiplier has next to nothing.
  const Plan incomplete = {SystemForm::assembled, Technique::incomplete, symmetry()};
  const bool is_promising =
      !experience_.incomplete_failed && matrix_.character() && matrix_.multipliers() == 0;
  if (factoring_wins(incomplete, is_promising ? 10 * kUsualIterations : kInfinity))
    return factored();
  if (!experience_.incomplete_failed)
    return with_patience(incomplete, guess_iteration_cost(incomplete));
  // GMRES on the whole system divides by nothing that may be zero.
  return {SystemForm::matrix_free};
}

Plan Choice::first(const Set& set) {
  const Jacobian& jacobian = *matrix_.jacobian();
  const GivenOptions given(context_.options.petsc_prefix);
  const bool has_entries = jacobian.matrix_free() == nullptr;
  if (context_.hints.preconditioner && wanted_ != Linear::direct && given.preconditioner.empty() &&
      !experience_.cycle_failed) {
    const bool filters =
        jacobian.assembled() != nullptr && matrix_.character() && can_filter(matrix_);
    const bool symmetric = filters && matrix_.character()->symmetric_core;
    return {filters ? SystemForm::iterative : SystemForm::matrix_free, Technique::supplied,
            symmetric ? Symmetry::definite : Symmetry::none, static_cast<Index>(kMostPatience)};
  }
  if (jacobian.factored() != nullptr &&
      (matrix_.rows() == nullptr || dynamic_cast<const Simplices*>(&set) != nullptr)) {
    return {SystemForm::aggregate};
  }
  if (has_entries && (given.needs_entries() ||
                      (jacobian.assembled() != nullptr && !given.preconditioner.empty()))) {
    return {SystemForm::assembled,
            given.names_factorization() ? Technique::pivoted : Technique::incomplete, symmetry()};
  }
  if (jacobian.assembled() != nullptr) return among_assembled();
  if (wanted_ != Linear::direct) return {SystemForm::matrix_free};
  if (has_entries) return factored();
  throw Error::input(
      "a direct linear solver needs the Jacobian's entries, and this problem's is matrix-free: use "
      "the Krylov solver");
}

std::optional<Plan> Choice::after(const Plan& failed, const Setback& setback) {
  // What the user has named is never replaced.
  if (!GivenOptions(context_.options.petsc_prefix).preconditioner.empty()) return std::nullopt;
  const bool assembled = matrix_.jacobian()->assembled() != nullptr;
  if (failed.technique == Technique::fixed_order && failed.form == SystemForm::assembled) {
    const Plan pivoted = {SystemForm::assembled, Technique::pivoted, failed.symmetry};
    const Factorization predicted = predict_(pivoted);
    if (!predicted.fits()) return std::nullopt;
    experience_.needs_pivots = true;
    experience_.factorization = predicted;
    return pivoted;
  }
  if (failed.form == SystemForm::aggregate && wanted_ != Linear::direct && !failed.is_direct())
    return Plan{SystemForm::matrix_free};
  if (failed.is_direct() || !failed.patience || !assembled) return std::nullopt;
  if (setback.slow && failed.technique != Technique::diagonal && wanted_ == Linear::automatic) {
    factorization();
    const double cost =
        setback.iteration_cost > 0 ? setback.iteration_cost : guess_iteration_cost(failed);
    const Plan longer = with_patience(failed, cost);
    if (*longer.patience > 1.5 * *failed.patience) return longer;
  }
  (failed.technique == Technique::diagonal     ? experience_.diagonal_failed
   : failed.technique == Technique::incomplete ? experience_.incomplete_failed
                                               : experience_.cycle_failed) = true;
  // A problem that has defeated one preconditioner will need many iterations of the next.
  if (wanted_ == Linear::automatic && factorization().fits() &&
      factorization().cost * context_.comm.size() <
          5 * kUsualIterations *
              guess_iteration_cost({SystemForm::iterative, Technique::multigrid})) {
    experience_.diagonal_failed = experience_.cycle_failed = experience_.incomplete_failed = true;
  }
  // Multigrid that converged, if slowly, is still better than what has no coarse levels.
  if (setback.slow && failed.technique == Technique::multigrid)
    experience_.diagonal_failed = experience_.incomplete_failed = true;
  return among_assembled();
}

Plan choose_for_aggregates(const InnerContext& context, Index size, double products,
                           Symmetry symmetry, bool slow) {
  const GivenOptions given(context.options.petsc_prefix);
  if (given.needs_entries()) {
    return {SystemForm::aggregate,
            given.names_factorization() ? Technique::pivoted : Technique::incomplete, symmetry};
  }
  const Linear wanted = context.options.linear;
  const Plan factored = {SystemForm::aggregate,
                         symmetry == Symmetry::none ? Technique::pivoted : Technique::fixed_order,
                         symmetry};
  if (wanted == Linear::direct) return factored;
  // Assembly is worth at most some thousand iterations' time, and the result may be dense.
  constexpr double kMostProducts = 5e8;
  const double entries = context.comm.sum(products);
  const bool affordable = wanted == Linear::automatic && entries <= kMostProducts &&
                          std::min(entries, 1.0 * size * size) <= 0.8 * kMostProducts;
  if (affordable && slow) return factored;
  // A diagonal preconditioner would scatter the many eigenvalues at 1.
  return {SystemForm::aggregate, Technique::plain, symmetry,
          affordable ? std::optional(kAggregatePatience) : std::nullopt};
}

}  // namespace minty
