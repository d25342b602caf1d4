#include <algorithm>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linalg/subset.hpp"
#include "minty/linear/inverses/inverse.hpp"
#include "minty/linear/inverses/patches.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/scaling/diagonal_sizes.hpp"

namespace minty {
namespace {

// `layout` is that of all unknowns, or of the variables, which come first.
template <class Test>
Subset subset_by_role(const Layout& layout, const Split& split, Test test) {
  std::vector<Index> members;
  for (Index i = 0; i < layout.local_size(); ++i) {
    if (test(split.roles[i])) members.push_back(i);
  }
  return {layout, std::move(members)};
}

// The factors of N + diag(θ) on some of the unknowns. The multipliers' rows are negated, which
// usually makes it symmetric.
class BlockFactors {
 public:
  // Without `whole_core`, only the core's diagonal is kept.
  BlockFactors(const PairLayout& pairs, const Split& split, const Subset& block, bool whole_core,
               const std::string& prefix)
      : signs_(signs_of(split, block)),
        matrix_(assemble(pairs, split, block, whole_core)),
        diagonal_(matrix_.diagonal()),
        work_(block.layout()),
        symmetry_(matrix_.is_symmetric() ? Symmetry::indefinite : Symmetry::none),
        solver_(block.layout().comm(), prefix, Technique::fixed_order, symmetry_) {
    const double per_rank = 1.0 * pairs.layout().global_size() / signs_.comm().size();
    if (whole_core) patches_ = Patches::find(matrix_, signs_, per_rank, symmetry_, prefix);
  }

  bool factor(const Vector& theta) {
    check(MatDiagonalSet(matrix_.petsc(), moved(times(theta, signs_), 1, diagonal_).petsc(),
                         INSERT_VALUES));
    if (patches_ && patches_->factor(diagonal_)) {
      cost_ = patches_->cost() * signs_.comm().size();
      return true;
    }
    patches_.reset();
    const Factorization& chosen = solver_.predict(matrix_);
    cost_ = chosen.solve_cost * signs_.comm().size();
    return chosen.fits() && solver_.set_up(matrix_);
  }

  void solve(Vec b, Vec x) {
    check(VecPointwiseMult(work_.petsc(), b, signs_.petsc()));
    if (!patches_) return solver_.apply(work_.petsc(), x);
    std::ranges::copy(patches_->solve(work_).local(), WriteEntries(x).all().begin());
  }

  double cost() const { return cost_; }
  bool has_patches() const { return patches_ != nullptr; }

 private:
  static Vector signs_of(const Split& split, const Subset& block) {
    Vector signs(block.layout());
    for (Index k = 0; k < signs.local_size(); ++k) {
      signs[k] = split.is_multiplier(block.members()[k]) ? -1 : 1;
    }
    return signs;
  }

  Matrix assemble(const PairLayout& pairs, const Split& split, const Subset& block,
                  bool whole_core) const {
    const Layout& layout = pairs.layout();
    std::vector<char> wanted(layout.local_size());
    for (const Index i : block.members()) wanted[i] = 1;
    std::vector<Entry> entries;
    for (const Index i : block.members()) entries.push_back({i, layout.begin() + i, 0});
    for_each_row(split.core, [&](Index i, auto columns, auto values) {
      if (wanted[i] == 0 || split.is_multiplier(i)) return;
      for (std::size_t k = 0; k < columns.size(); ++k) {
        if (!whole_core && columns[k] != pairs.head_layout().begin() + i) continue;
        entries.push_back({i, pairs.place_of_head(columns[k]), values[k]});
      }
    });
    for_each_row(split.border, [&](Index i, auto columns, auto values) {
      for (std::size_t k = 0; wanted[i] != 0 && k < columns.size(); ++k) {
        entries.push_back({i, columns[k], split.is_multiplier(i) ? -values[k] : values[k]});
      }
    });
    const Matrix rows(layout, layout, SparseRows::from_entries(layout.local_size(), entries));
    return submatrix(rows, block, block);
  }

  Vector signs_;
  Matrix matrix_;
  Vector diagonal_;
  Vector work_;
  Symmetry symmetry_;
  LinearSolver solver_;
  /// They take the place of `solver_` for as long as they are accurate.
  std::unique_ptr<Patches> patches_;
  double cost_ = 0;
};

class DiagonalCore final : public Inverse {
 public:
  DiagonalCore(const PairLayout& pairs, const Split& split, const std::string& prefix)
      : factors_(pairs, split, Subset(pairs.layout()), false, prefix) {}

  bool set_up(const Vector& theta, const Matrix* /*springs*/) override {
    return factors_.factor(theta);
  }
  void apply(Vec r, Vec z) override { factors_.solve(r, z); }
  double cost() const override { return factors_.cost(); }
  std::string name() const override { return "the diagonal and the factored rows"; }

 private:
  BlockFactors factors_;
};

// G is the block that is solved exactly, and I is the interior:
//
//     u = N_GG⁻¹ r_G,    z_I = (core⁻¹ (r − K u)_I)_I,    z_G = N_GG⁻¹ (r − K z_I)_G
class Filter final : public Inverse {
 public:
  Filter(const PairLayout& pairs, const Split& split, Inverse& of_core, const std::string& prefix)
      : pairs_(pairs),
        split_(split),
        of_core_(of_core),
        block_(subset_by_role(pairs.layout(), split, is_in_block)),
        head_(subset_by_role(pairs.head_layout(), split, is_in_block)),
        multipliers_(subset_by_role(pairs.layout(), split,
                                    [](Role role) { return role == Role::multiplier; })),
        from_block_(submatrix(split.core, Subset(pairs.head_layout()), head_)),
        to_block_(submatrix(split.core, head_, Subset(pairs.head_layout()))),
        pulls_(pulls_on_core()),
        compliance_(weighted_row_norms(pulls_, inverted(split.core.diagonal()))),
        interior_r_(pairs.head_layout()),
        interior_z_(pairs.head_layout()) {
    if (block_.layout().global_size() > 0) factors_.emplace(pairs, split, block_, true, prefix);
  }

  // The core's inverse sees each multiplier as a spring, never much stiffer than the core itself.
  // So its coarse levels know which bodies hold each other, and stay well conditioned.
  bool set_up(const Vector& theta, const Matrix* /*springs*/) override {
    constexpr double kStiffest = 2;
    if (!factors_) return of_core_.set_up(pairs_.head(theta), nullptr);
    Vector stiffness = multipliers_.part_of(theta.local());
    stiffness = inverted(moved(std::move(stiffness), 1 / kStiffest, compliance_));
    const Matrix springs =
        pulls_.transposed().times(rescaled(pulls_, stiffness, Vector(pairs_.head_layout(), 1.0)));
    return factors_->factor(block_.part_of(theta.local())) &&
           of_core_.set_up(pairs_.head(theta), &springs);
  }

  void apply(Vec r, Vec z) override {
    const ReadEntries given(r);
    Vector block_r = block_.part_of(given.all());
    Vector block_z(block_.layout());
    Vector of_head(head_.layout());
    const Index variables = interior_r_.local_size();
    if (factors_) {
      factors_->solve(block_r.petsc(), block_z.petsc());
      std::copy_n(block_z.local().begin(), of_head.local_size(), of_head.local().begin());
      from_block_.apply(of_head, interior_z_);
    }
    for (Index i = 0; i < variables; ++i) {
      interior_r_[i] = !is_interior(i) ? 0 : factors_ ? given[i] - interior_z_[i] : given[i];
    }
    of_core_.apply(interior_r_.petsc(), interior_z_.petsc());
    for (Index i = 0; i < variables; ++i) interior_z_[i] = is_interior(i) ? interior_z_[i] : 0;
    if (factors_) {
      to_block_.apply(interior_z_, of_head);
      for (Index k = 0; k < of_head.local_size(); ++k) block_r[k] -= of_head[k];
      factors_->solve(block_r.petsc(), block_z.petsc());
    }
    const WriteEntries result(z);
    std::fill(std::ranges::copy(interior_z_.local(), result.all().begin()).out, result.all().end(),
              0);
    for (Index k = 0; k < block_z.local_size(); ++k) result[block_.members()[k]] = block_z[k];
  }

  double cost() const override {
    return of_core_.cost() + (factors_ ? 2 * factors_->cost() : 0) +
           6.0 * pairs_.layout().global_size();
  }
  std::string name() const override {
    if (!factors_) return of_core_.name();
    return of_core_.name() + ", filtered at the rows" +
           (factors_->has_patches() ? " by patches" : "");
  }

 private:
  static bool is_in_block(Role role) { return role == Role::touched || role == Role::multiplier; }
  bool is_interior(Index i) const { return split_.roles[i] == Role::interior; }

  // The short multipliers' rows of the border, in the columns of the core.
  Matrix pulls_on_core() const {
    std::vector<Index> variables = Subset(pairs_.head_layout()).members();
    Vector in_core(pairs_.head_layout());
    for (const Index i : variables) in_core[i] = split_.is_multiplier(i) ? 0 : 1;
    return rescaled(
        submatrix(split_.border, multipliers_, Subset(pairs_.layout(), std::move(variables))),
        Vector(multipliers_.layout(), 1.0), in_core);
  }

  PairLayout pairs_;
  const Split& split_;
  Inverse& of_core_;
  Subset block_;
  /// The block's variables, which come first in it.
  Subset head_;
  Subset multipliers_;
  Matrix from_block_;
  Matrix to_block_;
  Matrix pulls_;
  /// How far each multiplier's row gives under a unit force, by the core's diagonal.
  Vector compliance_;
  Vector interior_r_;
  Vector interior_z_;
  std::optional<BlockFactors> factors_;
};

}  // namespace

std::unique_ptr<Inverse> diagonal_core_inverse(const PairLayout& pairs, const Split& split,
                                               const std::string& prefix) {
  return std::make_unique<DiagonalCore>(pairs, split, prefix);
}

std::unique_ptr<Inverse> filtered_inverse(const PairLayout& pairs, const Split& split,
                                          Inverse& of_core, const std::string& prefix) {
  return std::make_unique<Filter>(pairs, split, of_core, prefix);
}

}  // namespace minty
