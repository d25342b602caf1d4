#include "minty/linalg/entries.hpp"
#include "minty/linalg/subset.hpp"
#include "minty/linear/inverses/inverse.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {
namespace {

Subset long_multipliers(const Split& split) {
  std::vector<Index> members;
  for (Index i = 0; i < std::ssize(split.roles); ++i) {
    if (split.roles[i] == Role::long_multiplier) members.push_back(i);
  }
  return {split.border.row_layout(), std::move(members)};
}

// With P the inverse of the rest, L the long multipliers, and Z the columns e_l − P N e_l:
//
//     z = P r + Z (θ_L + (N Z)_L)⁻¹ (r − N P r)_L
class Bordered final : public Inverse {
 public:
  Bordered(const Split& split, std::unique_ptr<Inverse> of_rest, const std::string& prefix)
      : of_rest_(std::move(of_rest)),
        layout_(split.border.row_layout()),
        long_(long_multipliers(split)),
        rows_(submatrix(split.border, long_, Subset(layout_))),
        columns_(submatrix(split.border, Subset(layout_), long_)),
        schur_(layout_.comm(), prefix + "long_", Technique::pivoted, Symmetry::none) {}

  bool set_up(const Vector& theta, const Matrix* springs) override {
    if (!of_rest_->set_up(theta, springs)) return false;
    const Layout& few = long_.layout();
    answers_.resize(few.global_size(), Vector(layout_));
    std::vector<Entry> entries;
    Vector column(layout_);
    Vector response(few);
    for (Index l = 0; l < few.global_size(); ++l) {
      Vector unit(few);
      if (few.owns(l)) unit[l - few.begin()] = -1;
      columns_.apply(unit, column);
      of_rest_->apply(column.petsc(), answers_[l].petsc());
      if (few.owns(l)) {
        const Index own = long_.members()[l - few.begin()];
        answers_[l][own] = 1;
        entries.push_back({l - few.begin(), l, theta[own]});
      }
      rows_.apply(answers_[l], response);
      for (Index k = 0; k < few.local_size(); ++k) entries.push_back({k, l, response[k]});
    }
    return schur_.set_up(Matrix(few, few, SparseRows::from_entries(few.local_size(), entries)));
  }

  void apply(Vec r, Vec z) override {
    of_rest_->apply(r, z);
    Vector lack(long_.layout());
    check(MatMult(rows_.petsc(), z, lack.petsc()));
    lack = long_.part_of(ReadEntries(r).all()) - lack;
    Vector own(long_.layout());
    schur_.apply(lack.petsc(), own.petsc());
    const std::vector<double> all = own.gather();
    const WriteEntries result(z);
    for (std::size_t l = 0; l < all.size(); ++l) {
      for (Index i = 0; i < layout_.local_size(); ++i) result[i] += all[l] * answers_[l][i];
    }
  }

  double cost() const override {
    return of_rest_->cost() + 2.0 * long_.layout().global_size() * layout_.global_size();
  }
  std::string name() const override { return of_rest_->name() + ", with long rows apart"; }

 private:
  std::unique_ptr<Inverse> of_rest_;
  Layout layout_;
  Subset long_;
  Matrix rows_;
  Matrix columns_;
  /// Z.
  std::vector<Vector> answers_;
  LinearSolver schur_;
};

}  // namespace

std::unique_ptr<Inverse> bordered_inverse(const Split& split, std::unique_ptr<Inverse> of_rest,
                                          const std::string& prefix) {
  return std::make_unique<Bordered>(split, std::move(of_rest), prefix);
}

}  // namespace minty
