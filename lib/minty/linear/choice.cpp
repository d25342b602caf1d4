#include "minty/linear/choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

// The filter factors what the short multipliers touch, and keeps a vector for each long one.
bool can_filter(const KktMatrix& matrix) {
  constexpr Index kMostLong = 64;
  if (matrix.multipliers() == 0) return true;
  const Split& split = matrix.split();
  return matrix.core_governs() && split.long_multipliers <= kMostLong &&
         3.0 * split.touched <= matrix.head_layout().global_size();
}

// Whether many of the entries are in rows of ten times the usual length. Those are few and part the
// others, so the factors tend to be sparse. A preconditioner without them tends to be weak.
bool has_hubs(const Matrix& j, double entries) {
  const double usual = entries / j.row_layout().global_size();
  double in_hubs = 0;
  for_each_row(j, [&](Index /*i*/, std::span<const Index> columns, auto /*values*/) {
    const auto length = static_cast<double>(columns.size());
    if (length > 10 * usual) in_hubs += length;
  });
  return 4 * j.row_layout().comm().sum(in_hubs) > entries;
}

}  // namespace

bool is_elliptic(const InnerContext& context, const KktMatrix& matrix) {
  return matrix.character() && (matrix.character()->elliptic || context.knows_smoothness);
}

bool wants_rescaling(const InnerContext& context, const KktMatrix& matrix, const Units& units) {
  // The problem's own interpolations and preconditioner hold in its own units.
  if (matrix.jacobian()->assembled() == nullptr || !context.interpolations.empty() ||
      context.can_precondition(matrix.jacobian())) {
    return false;
  }
  // Multigrid needs the constants to stay smooth, however the coefficients jump.
  if (matrix.core_governs() && is_elliptic(context, matrix)) return false;
  if (matrix.rows() != nullptr) return true;
  constexpr double kHarmless = 100;
  const auto [unknown, per_unknown, image, per_image] =
      max_norms(units.unknown, inverted(units.unknown), units.image, inverted(units.image));
  return unknown * per_unknown > kHarmless || image * per_image > kHarmless;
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
          experience_.needs_pivots ? Technique::pivoted : Technique::fixed_order, symmetry(),
          std::nullopt, wanted_ == Linear::automatic && matrix_.jacobian()->assembled() != nullptr};
}

const Factorization& Choice::factorization() {
  if (!experience_.factorization) experience_.factorization = predict_(factored());
  return *experience_.factorization;
}

// Those that may suit the matrix and have not failed, the likeliest first.
std::vector<Plan> Choice::krylov_plans() const {
  std::vector<Plan> plans;
  const auto offer = [&](SystemForm form, Technique technique, Symmetry symmetry) {
    if (!experience_.failed.contains({form, technique}))
      plans.push_back({form, technique, symmetry});
  };
  const std::optional<Character>& character = matrix_.character();
  if (character && character->tame) {
    const auto offer_iterative = [&](Technique technique) {
      offer(SystemForm::iterative, technique,
            character->symmetric_core ? Symmetry::definite : Symmetry::none);
    };
    const bool elliptic = is_elliptic(context_, matrix_);
    const bool filters = can_filter(matrix_);
    // Where J is its diagonal, the factored rows would be the whole factorization.
    const bool coupled = matrix_.jacobian_entries() > 1.5 * matrix_.head_layout().global_size();
    const bool cycles = filters && coupled && !character->convective;
    if (cycles && elliptic) offer_iterative(Technique::multigrid);
    if ((!elliptic || !filters) && (coupled || matrix_.multipliers() == 0))
      offer_iterative(Technique::diagonal);
    if (filters && coupled) offer_iterative(Technique::incomplete);
    if (cycles && !elliptic) offer_iterative(Technique::multigrid);
  }
  return plans;
}

// Whether the plan should need only the usual iterations. An elliptic matrix defeats all but
// multigrid, by a factor that grows with its size.
bool Choice::is_suited(const Plan& plan) const {
  return plan.technique == Technique::multigrid || !is_elliptic(context_, matrix_);
}

double Choice::guess_iteration_cost(const Plan& plan) const {
  const double product = matrix_.product_cost();
  if (plan.technique == Technique::incomplete) return 2.5 * product;
  const bool is_free = plan.technique == Technique::diagonal && matrix_.multipliers() == 0;
  return plan.products() * (is_free ? 1 : 4) * product;
}

bool Choice::factoring_wins(double krylov_cost) {
  return wanted_ == Linear::automatic && factorization().fits() &&
         factorization().cost < krylov_cost / context_.comm.size() + kKrylovOverhead;
}

// A Krylov method may spend on one θ what the factorization would. Until that is known, it may
// spend what it takes to find out.
Plan Choice::with_patience(Plan plan, double iteration_cost, bool is_last) const {
  const std::optional<Factorization>& known = experience_.factorization;
  const double ranks = context_.comm.size();
  double iterations = kIterationsPerAnalysis * ranks;
  if (wanted_ == Linear::krylov || (known && !known->fits())) {
    iterations = kMostPatience;
  } else if (known) {
    iterations = std::max(known->cost * ranks / iteration_cost, 2 * kUsualIterations);
  }
  // By then a stronger preconditioner would have been cheaper.
  const bool gives_way = !is_last && plan.technique != Technique::multigrid;
  plan.patience = static_cast<Index>(
      std::min(iterations, gives_way ? 4 * kUsualIterations / plan.products() : kMostPatience));
  return plan;
}

Plan Choice::among_assembled() {
  if (wanted_ == Linear::direct) return factored();
  const double entries = matrix_.entries();
  // A Jacobian may be far sparser at the start than later. An analysis adds the diagonal.
  if (const std::optional<Factorization>& old = experience_.factorization;
      old &&
      (entries > 1.5 * old->fill.entries || 1.5 * (entries + old->fill.size) < old->fill.entries)) {
    experience_.factorization.reset();
  }
  // An analysis that costs next to nothing is made at once.
  const bool is_cheap_to_know =
      experience_.factorization ||
      ordering_cost(matrix_.layout().global_size(), entries) < 2 * kKrylovOverhead;
  if (is_cheap_to_know && factoring_wins(kUsualIterations * entries)) return factored();
  const std::vector<Plan> plans = krylov_plans();
  for (const Plan& plan : plans) {
    const double cost = guess_iteration_cost(plan);
    const double iterations = is_suited(plan) ? kUsualIterations : 20 * kUsualIterations;
    if ((is_cheap_to_know || !is_suited(plan)) && factoring_wins(iterations * cost)) continue;
    return with_patience(plan, cost, &plan == &plans.back());
  }
  if (factoring_wins(kInfinity)) return factored();
  // The last resorts. An incomplete factorization may divide by a zero, and GMRES alone cannot.
  if (experience_.failed.contains({SystemForm::assembled, Technique::incomplete}))
    return {SystemForm::matrix_free};
  return {SystemForm::assembled, Technique::incomplete, symmetry(),
          static_cast<Index>(kMostPatience)};
}

Plan Choice::first(const Set& set) {
  const Jacobian& jacobian = *matrix_.jacobian();
  const GivenOptions given(context_.options.petsc_prefix);
  const bool has_entries = jacobian.matrix_free() == nullptr;
  if (context_.can_precondition(matrix_.jacobian()) && wanted_ != Linear::direct &&
      given.preconditioner.empty()) {
    const bool filters =
        jacobian.assembled() != nullptr && matrix_.character() && can_filter(matrix_);
    const bool symmetric = filters && matrix_.character()->symmetric_core;
    const Plan plan = {filters ? SystemForm::iterative : SystemForm::matrix_free,
                       Technique::supplied, symmetric ? Symmetry::definite : Symmetry::none,
                       static_cast<Index>(kMostPatience)};
    if (!experience_.failed.contains({plan.form, plan.technique})) return plan;
  }
  if (jacobian.factored() != nullptr &&
      (matrix_.rows() == nullptr || dynamic_cast<const Simplices*>(&set) != nullptr)) {
    return {SystemForm::aggregate};
  }
  const bool assembled = jacobian.assembled() != nullptr;
  if (has_entries && (given.needs_entries() || given.needs_transpose ||
                      (assembled && !given.preconditioner.empty()))) {
    if (given.names_factorization()) return {SystemForm::assembled, Technique::pivoted, symmetry()};
    // Hardly any of PETSc's preconditioners can work on the zeros of a saddle point.
    if (assembled && !given.splits_fields() && !given.needs_transpose && matrix_.character() &&
        matrix_.multipliers() > 0 && can_filter(matrix_)) {
      return {SystemForm::iterative, Technique::named, Symmetry::none,
              static_cast<Index>(kMostPatience)};
    }
    return {SystemForm::assembled, Technique::incomplete, symmetry()};
  }
  // Whoever tunes a package means it to be used.
  if (assembled && !given.package.empty() && factoring_wins(kInfinity)) return factored();
  if (assembled) return among_assembled();
  if (wanted_ != Linear::direct) return {SystemForm::matrix_free};
  if (has_entries) return factored();
  throw Error::input(
      "a direct linear solver needs the Jacobian's entries, and this problem's is matrix-free: use "
      "the Krylov solver");
}

std::optional<Plan> Choice::with_pivots(Plan plan, const Fill& fill) {
  if (std::exchange(experience_.tried_pivots, true)) return std::nullopt;
  const Factorization predicted = choose_factorization(fill, Technique::pivoted, plan.symmetry,
                                                       find_resources(context_.comm, fill));
  if (!predicted.fits()) return std::nullopt;
  experience_.needs_pivots = true;
  experience_.without_pivots = std::exchange(experience_.factorization, predicted);
  experience_.matrices_to_pivot = experience_.last_wait *= 2;
  plan.technique = Technique::pivoted;
  return plan;
}

std::optional<Plan> Choice::after(const Plan& failed, const Setback& setback) {
  using Kind = Setback::Kind;
  // What the user has named is never replaced.
  const GivenOptions given(context_.options.petsc_prefix);
  if (!given.preconditioner.empty() || given.needs_transpose) return std::nullopt;
  if (setback.kind == Kind::no_room) {
    experience_.factorization = predict_(failed);
    return among_assembled();
  }
  if (failed.technique == Technique::fixed_order && failed.form == SystemForm::assembled)
    return with_pivots(failed, predict_(failed).fill);
  if (failed.form == SystemForm::aggregate && wanted_ != Linear::direct && !failed.is_direct())
    return Plan{SystemForm::matrix_free};
  if (failed.is_direct() || !failed.patience || matrix_.jacobian()->assembled() == nullptr)
    return std::nullopt;
  // With jumps in the coefficients, a small error in energy may be a large one in some row.
  if (setback.kind == Kind::inexact && experience_.tightening > 1e-3) {
    experience_.tightening /= 10;
    return failed;
  }
  // The last of the Krylov plans goes on if the factorization turns out to be dearer still.
  const bool slow = setback.kind == Kind::slow;
  const bool is_last = failed.technique == Technique::multigrid || krylov_plans().size() == 1;
  if (slow && is_last && wanted_ == Linear::automatic) {
    factorization();
    const Plan longer = with_patience(failed, setback.iteration_cost, true);
    if (*longer.patience > 2.5 * *failed.patience) return longer;
  }
  experience_.give_up(failed);
  if (wanted_ == Linear::automatic &&
      has_hubs(*matrix_.jacobian()->assembled(), matrix_.jacobian_entries()))
    factorization();
  // Multigrid that converged, if slowly, was still better than what has no coarse levels.
  if (slow && failed.technique == Technique::multigrid)
    experience_.give_up({SystemForm::iterative, Technique::incomplete});
  return among_assembled();
}

std::optional<Plan> Choice::review(const Plan& plan,
                                   const std::function<double()>& iteration_cost) {
  Experience& e = experience_;
  const double ranks = context_.comm.size();
  if (plan.form != SystemForm::iterative || plan.technique == Technique::named ||
      plan.technique == Technique::supplied || wanted_ != Linear::automatic ||
      e.iterations < 3 * kUsualIterations * e.systems ||
      e.iterations < 3 * kIterationsPerAnalysis * ranks) {
    return std::nullopt;
  }
  // A change must clearly pay, since the factors also take more memory.
  if (!factoring_wins(0.7 * e.iterations / e.systems * iteration_cost())) return std::nullopt;
  for (const Plan& other : krylov_plans()) e.give_up(other);
  e.give_up(plan);
  return factored();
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
  // The factors are often dense. Assembling and finding them may each take some tens of seconds.
  constexpr double kMostProducts = 5e8;
  constexpr double kMostFlops = 3e12;
  const bool affordable = wanted == Linear::automatic &&
                          context.comm.sum(products) <= kMostProducts &&
                          std::pow(size, 3) / 3 <= kMostFlops;
  if (affordable && slow) return factored;
  // A diagonal preconditioner would scatter the many eigenvalues at 1.
  return {SystemForm::aggregate, Technique::plain, symmetry,
          affordable ? std::optional(kAggregatePatience) : std::nullopt};
}

}  // namespace minty
