#include "minty/check/lowest_mode.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace minty {
namespace {

// As many products as a search takes anyway.
constexpr Index kMostAssembled = 200;

// A vector, and the operator's product with it.
struct Mapped {
  Vector v;
  Vector image;

  void add(double factor, const Mapped& other) {
    v.add(factor, other.v);
    image.add(factor, other.image);
  }
  void scale(double factor) {
    v.scale(factor);
    image.scale(factor);
  }
};

// Appends the part of `next` that is orthogonal to the basis, unless rounding is all that is left.
void extend_basis(std::vector<Mapped>& basis, Mapped next) {
  const double before = next.v.norm();
  for (const Mapped& known : basis) next.add(-known.v.dot(next.v), known);
  const double after = next.v.norm();
  if (!(after > 1e-6 * before) || !std::isfinite(next.image.max_norm())) return;
  next.scale(1 / after);
  basis.push_back(std::move(next));
}

using Triple = std::array<double, 3>;

// The weights of the combination of up to three orthonormal vectors with the least ⟨d, Jd⟩.
// Jacobi's rotations keep the digits of a small eigenvalue beside large ones.
Triple lowest_weights(const std::vector<Mapped>& basis) {
  const std::size_t n = basis.size();
  std::array<Triple, 3> a = {};
  std::array<Triple, 3> vectors = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      a[i][j] = basis[i].v.dot(basis[j].image);
      if (i != j) a[i][j] = a[j][i] = (a[i][j] + basis[j].v.dot(basis[i].image)) / 2;
    }
  }
  for (std::size_t rotation = 0; rotation < 24; ++rotation) {
    const std::size_t p = rotation % n;
    const std::size_t q = (p + 1) % n;
    if (a[p][q] == 0) continue;
    const double angle = std::atan(2 * a[p][q] / (a[p][p] - a[q][q])) / 2;
    const auto turn = [c = std::cos(angle), s = std::sin(angle)](double& u, double& w) {
      const double old = std::exchange(u, c * u + s * w);
      w = c * w - s * old;
    };
    for (Triple& row : a) turn(row[p], row[q]);
    for (std::size_t k = 0; k < n; ++k) {
      turn(a[p][k], a[q][k]);
      turn(vectors[p][k], vectors[q][k]);
    }
  }
  std::size_t lowest = 0;
  for (std::size_t i = 1; i < n; ++i) {
    if (a[i][i] < a[lowest][lowest]) lowest = i;
  }
  return vectors[lowest];
}

Matrix assemble_by_products(const Jacobian& jacobian, const Layout& layout) {
  std::vector<Entry> entries;
  for (Index j = 0; j < layout.global_size(); ++j) {
    Vector unit(layout);
    if (layout.owns(j)) unit[j - layout.begin()] = 1;
    const Vector column = jacobian.apply(unit);
    for (Index i = 0; i < column.local_size(); ++i) {
      if (column[i] != 0) entries.push_back({i, j, column[i]});
    }
  }
  return {layout, layout, SparseRows::from_entries(layout.local_size(), entries)};
}

bool has_transpose(const Jacobian& jacobian) {
  return jacobian.matrix_free() == nullptr || jacobian.matrix_free()->apply_transpose;
}

Vector entrywise(Vector v, const Vector& factors) {
  for (Index i = 0; i < v.local_size(); ++i) v[i] *= factors[i];
  return v;
}

// Twice the symmetric part. Without a transpose, J itself has the same quadratic form, though its
// residual is a poorer direction of search.
LinearMap quadratic_form(const Jacobian& jacobian, const Vector& scales) {
  const bool both = has_transpose(jacobian);
  return [j = jacobian, both, scales](const Vector& given) {
    const Vector v = entrywise(given, scales);
    return entrywise(both ? moved(j.apply(v), 1, j.apply_transpose(v)) : j.apply(v), scales);
  };
}

Vector inverse_diagonal(const Jacobian& jacobian, const Vector& scales) {
  Vector result = jacobian.diagonal().value_or(Vector(scales.layout()));
  result = entrywise(entrywise(result, scales), scales);
  const double largest = result.max_norm();
  for (double& entry : result.local()) {
    entry = std::abs(entry) > 1e-14 * largest ? largest / std::abs(entry) : 1;
  }
  return result;
}

}  // namespace

std::optional<Jacobian> with_transpose(Jacobian jacobian, const Layout& layout) {
  if (has_transpose(jacobian)) return jacobian;
  if (layout.global_size() > kMostAssembled) return std::nullopt;
  return assemble_by_products(jacobian, layout);
}

Vector lowest_mode(const Jacobian& jacobian, const LinearMap& tangent, const Vector& scales,
                   const Vector& start, int max_iterations) {
  const Jacobian whole = with_transpose(jacobian, start.layout()).value_or(jacobian);
  const LinearMap form = quadratic_form(whole, scales);
  const Vector preconditioner = inverse_diagonal(whole, scales);
  const auto mapped = [&](const Vector& v) { return Mapped{v, form(v)}; };

  std::vector<Mapped> basis;
  const Vector first = tangent(start);
  if (first.norm() > 1e-6 * start.norm()) extend_basis(basis, mapped(first));
  if (basis.empty()) return Vector(start.layout());
  std::optional<Mapped> last_move;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const double quotient = basis[0].v.dot(basis[0].image);
    Vector residual = tangent(moved(basis[0].image, -quotient, basis[0].v));
    const double enough = quotient < 0 ? -0.1 * quotient : 1e-10 * basis[0].image.norm();
    if (!(residual.norm() > enough)) break;
    for (Index i = 0; i < residual.local_size(); ++i) residual[i] *= preconditioner[i];
    residual.scale(1 / residual.norm());
    extend_basis(basis, mapped(tangent(residual)));
    if (last_move) extend_basis(basis, std::move(*last_move));
    if (basis.size() == 1) break;

    const Triple weights = lowest_weights(basis);
    last_move = std::move(basis[1]);
    last_move->scale(weights[1]);
    if (basis.size() == 3) last_move->add(weights[2], basis[2]);
    basis.erase(basis.begin() + 1, basis.end());
    basis[0].scale(weights[0]);
    basis[0].add(1, *last_move);
    basis[0].scale(1 / basis[0].v.norm());
  }
  return std::move(basis[0].v);
}

}  // namespace minty
