#include "minty/inner/kkt/scaled_product.hpp"

#include <algorithm>

namespace minty {

ScaledProduct::ScaledProduct(const KktMatrix& n, const Units& units)
    : n_(n), units_(units), d_(n.head_layout()), force_(n.head_layout()), rows_(n.tail_layout()) {}

void ScaledProduct::multiply_motion(const Vector& w, const Vector* shift) {
  for (Index j = 0; j < d_.local_size(); ++j) d_[j] = w[j] * units_.unknown[j];
  if (const Matrix* j = n_.jacobian()->assembled()) {
    j->apply(d_, force_);
  } else {
    force_ = n_.jacobian()->apply(d_);
  }
  if (shift == nullptr) return;
  for (Index j = 0; j < d_.local_size(); ++j) force_[j] += (*shift)[j] * d_[j];
}

void ScaledProduct::multiply_multipliers(const Vector& w) {
  const Index first = n_.variables();
  for (Index k = 0; k < rows_.local_size(); ++k)
    rows_[k] = w[first + k] * units_.unknown[first + k];
  n_.rows()->apply_transpose(rows_, force_);
}

Vector ScaledProduct::whole(const Vector& w, const Vector* shift) {
  const Index first = n_.variables();
  Vector result(n_.layout());
  if (n_.rows() != nullptr) {
    multiply_multipliers(w);
    std::ranges::copy(force_.local(), result.local().begin());
  }
  multiply_motion(w, shift);
  for (Index j = 0; j < first; ++j) result[j] = (force_[j] - result[j]) / units_.image[j];
  if (n_.rows() == nullptr) return result;
  n_.rows()->apply(d_, rows_);
  for (Index k = 0; k < rows_.local_size(); ++k)
    result[first + k] = rows_[k] / units_.image[first + k];
  return result;
}

Vector ScaledProduct::of_motion(const Vector& w, const Vector* shift) {
  multiply_motion(w, shift);
  Vector result = force_;
  for (Index j = 0; j < result.local_size(); ++j) result[j] /= units_.image[j];
  return result;
}

Vector ScaledProduct::of_multipliers(const Vector& w) {
  multiply_multipliers(w);
  Vector result = force_;
  for (Index j = 0; j < result.local_size(); ++j) result[j] /= -units_.image[j];
  return result;
}

}  // namespace minty
