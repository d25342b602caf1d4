#pragma once

// Internal. Between a user's Vec or Mat and the library's own types.

#include <petscmat.h>

#include "minty/core/petsc.hpp"
#include "minty/linalg/matrix.hpp"

namespace minty {

using OwnedVec = Owned<Vec, VecDestroy>;

template <class Object>
PetscObject as_object(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

Index local_length(Vec vec);
void copy_out(Vec from, Vector& to);
void copy_in(const Vector& from, Vec to);

void require_assembled(Mat mat, const char* name);
/// Whether it is of a type that stores its entries, and so converts to AIJ.
bool has_entries(Mat mat);
/// Collective. A copy, so that neither side sees the other's later changes.
Matrix as_aij(Mat mat, const Layout& rows, const Layout& columns);

}  // namespace minty
