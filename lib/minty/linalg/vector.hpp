#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "minty/linalg/layout.hpp"

struct _p_Vec;

namespace minty {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A distributed vector with value semantics. Indices are local: entry i is global entry
/// `layout().begin() + i`. Only the calls marked so are collective.
class Vector {
 public:
  explicit Vector(Layout layout, double value = 0);
  /// `local` must have `layout.local_size()` entries.
  Vector(Layout layout, std::vector<double> local);
  Vector(const Vector& other);
  Vector& operator=(const Vector& other);
  Vector(Vector&&) noexcept = default;
  Vector& operator=(Vector&&) noexcept = default;
  ~Vector() = default;

  const Layout& layout() const { return layout_; }
  const Comm& comm() const { return layout_.comm(); }
  Index local_size() const { return static_cast<Index>(values_.size()); }
  double& operator[](Index i) { return values_[i]; }
  double operator[](Index i) const { return values_[i]; }
  std::span<double> local() { return values_; }
  std::span<const double> local() const { return values_; }

  void fill(double value);
  void scale(double factor);
  /// this += factor * other
  void add(double factor, const Vector& other);

  /// Collective.
  double dot(const Vector& other) const;
  double norm() const;
  /// Collective. Infinite if an entry is NaN.
  double max_norm() const;
  /// Collective. The whole vector on every rank: for short vectors only.
  std::vector<double> gather() const;

  /// Collective. The same entries, split as `layout` says, which must have as many.
  Vector redistributed(const Layout& layout) const;

  /// Collective. A PETSc Vec on the same memory, owned by this vector. Ask again after a change
  /// made here, so that PETSc drops the norms it has cached.
  _p_Vec* petsc() const;

 private:
  struct Destroy {
    void operator()(_p_Vec* vec) const;
  };

  Layout layout_;
  std::vector<double> values_;
  mutable std::unique_ptr<_p_Vec, Destroy> vec_;
};

/// x + t d
Vector moved(Vector x, double t, const Vector& d);
inline Vector operator-(Vector a, const Vector& b) { return moved(std::move(a), -1, b); }

}  // namespace minty
