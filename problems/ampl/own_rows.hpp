#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "minty/linalg/matrix.hpp"
#include "problems/ampl/pairing.hpp"

namespace minty::detail {
class Ghosts;
}

namespace minty::ampl {

/// The rows of a model that make this rank's entries of F = W r, with the part of x that they read
/// and the places of their derivatives in the Jacobian.
class OwnRows {
 public:
  /// Collective. `unknown_of` is the inverse of `Pairing::columns`, and `point` has the values of
  /// the columns that are no unknowns.
  OwnRows(const NlFile& file, const Pairing& pairing, const Layout& unknowns,
          std::span<const Index> unknown_of, std::vector<double> point);
  ~OwnRows();

  /// A row is part of one entry of F only, so each stands here once.
  std::span<const Index> rows() const { return rows_; }

  /// Collective. All the columns, of which only those that these rows read are those of x.
  std::span<const double> point_at(const Vector& x);
  /// From the bodies of these rows.
  void write_force(std::span<const double> bodies, Vector& f) const;
  /// Collective. From their derivatives, one row after the other.
  Matrix jacobian(std::span<const double> derivatives) const;

 private:
  /// F[entry] has weight × (body − side).
  struct Term {
    Index entry = 0;
    Index derivatives = 0;
    double weight = 0;
    double side = 0;
  };

  void place_derivatives(const Layout& unknowns, const SparseRows& reads);

  std::vector<Index> rows_;
  std::vector<Term> terms_;
  std::unique_ptr<detail::Ghosts> ghosts_;
  /// The unknowns in the slots of `ghosts_`, and the column of each.
  std::vector<double> slots_;
  std::vector<Index> slot_columns_;
  std::vector<double> point_;
  std::optional<Matrix> pattern_;
  std::size_t stored_ = 0;
  /// For each derivative, the stored entry that it adds to, or none if its column is no unknown.
  std::vector<Index> places_;
};

}  // namespace minty::ampl
