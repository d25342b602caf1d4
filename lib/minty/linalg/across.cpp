#include "minty/linalg/across.hpp"

#include <petscmat.h>

#include "minty/linalg/entries.hpp"

namespace minty {

Across::Across(const Matrix& m) {
  const Layout& columns = m.column_layout();
  if (columns.comm().size() == 1) return;
  Mat block = nullptr;
  const Index* global = nullptr;
  Index count = 0;
  check(MatMPIAIJGetSeqAIJ(m.petsc(), nullptr, &block, &global));
  check(MatGetSize(block, nullptr, &count));
  ghosts_.assign(global, global + count);
  fetched_.resize(count);
  const OwnBlock rows(block);
  entries_.reserve(rows.start[rows.rows]);
  for (Index i = 0; i < rows.rows; ++i) {
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k)
      entries_.push_back({i, rows.column[k], rows.value[k]});
  }

  std::vector<PetscSFNode> places(count);
  for (Index k = 0; k < count; ++k) {
    const int owner = columns.owner(ghosts_[k]);
    places[k].rank = owner;
    places[k].index = ghosts_[k] - columns.begin_of(owner);
  }
  check(PetscSFCreate(columns.comm().handle(), links_.out()));
  check(PetscSFSetGraph(links_.get(), columns.local_size(), count, nullptr, PETSC_COPY_VALUES,
                        places.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(links_.get()));
}

std::span<const double> Across::fetch(const Vector& x) const {
  if (links_.get() == nullptr) return {};
  const ReadEntries own(x.petsc());
  const double* from = own.all().data();
  check(PetscSFBcastBegin(links_.get(), MPI_DOUBLE, from, fetched_.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(links_.get(), MPI_DOUBLE, from, fetched_.data(), MPI_REPLACE));
  return fetched_;
}

void Across::deliver(std::span<const double> values, Vector& y) const {
  if (links_.get() == nullptr) return;
  const WriteEntries own(y.petsc());
  check(PetscSFReduceBegin(links_.get(), MPI_DOUBLE, values.data(), own.all().data(), MPI_SUM));
  check(PetscSFReduceEnd(links_.get(), MPI_DOUBLE, values.data(), own.all().data(), MPI_SUM));
}

}  // namespace minty
