#pragma once

#include <memory>
#include <optional>
#include <string>

#include "minty/problem/faults.hpp"
#include "minty/sets/box.hpp"
#include "problems/ampl/own_rows.hpp"
#include "problems/ampl/pairing.hpp"

namespace minty::ampl {

/// How far a point is from solving a model as its file states it.
struct Misfit {
  /// The largest of the complementarity rows' natural residuals, the equations' errors and the
  /// excesses over the bounds of rows and columns. A row that complements a fixed column is free.
  /// Infinite where a row is undefined.
  double residual = kInfinity;
  /// The worst of them, by name.
  std::string worst;
};

/// An .nl model as a complementarity problem on a box. Its unknowns are the model's columns, less
/// the auxiliary and fixed ones. Every rank reads the whole model, and evaluates only its
/// own rows. Calls that take a Vector are collective.
class ModelProblem final : public Problem, public ExplainsRefusals {
 public:
  /// Collective. A model that is not a square complementarity problem throws an Error of kind
  /// `input`, with the reason.
  ModelProblem(const Comm& comm, const std::string& path);

  const Model& model() const { return file_->model(); }
  NlFile& file() { return *file_; }
  const Pairing& pairing() const { return pairing_; }
  /// Of a vector with an entry for each of the model's columns.
  const Layout& column_layout() const { return columns_; }

  Vector to_unknowns(const Vector& columns) const;
  /// Fills in the fixed and auxiliary columns.
  Vector to_columns(const Vector& unknowns);
  /// Puts 0 in them instead.
  Vector padded(const Vector& unknowns) const;
  Misfit misfit(const Vector& columns);
  /// The rows' bodies less the equations' right-hand sides, or nothing if one is undefined. `point`
  /// holds all the columns.
  std::optional<std::vector<double>> row_values(std::span<const double> point);

  /// Collective. The unknowns' bounds in the file, and those less the ones that would excuse a row
  /// beyond a bound of its own.
  Box declared_box() const;
  Box box_without_excuses() const;

  /// Collective. Drops the bounds of the unknowns that are paired with equations, and returns
  /// whether there were any.
  bool release_bounds();

  /// A pairing with the same unknowns and solutions that may suit the solver better, if there is
  /// one.
  std::optional<Pairing> other_pairing();
  void swap_pairing(Pairing& other);

  /// Throws an Error of kind `infeasible` if a column's bounds cross.
  const Set& set() const override;
  bool evaluate(const Vector& x, Vector& f) override;
  std::string refusal_at(const Vector& x) override;
  Jacobian jacobian(const Vector& x) override;
  Vector start() const override;
  Traits traits() const override;
  std::string variable_name(Index global) const override;

 private:
  Vector gather_field(double Column::*field) const;
  std::vector<double> point_of(const Vector& unknowns) const;
  /// Collective.
  OwnRows& own();
  std::vector<double> own_derivatives(const Vector& x);

  std::unique_ptr<NlFile> file_;
  Layout columns_;
  Pairing pairing_;
  Layout unknowns_;
  /// The inverse of `Pairing::columns`.
  std::vector<Index> unknown_of_;
  /// Made when first needed.
  std::optional<OwnRows> own_;
  /// Absent if the bounds cross.
  std::optional<Box> box_;
};

}  // namespace minty::ampl
