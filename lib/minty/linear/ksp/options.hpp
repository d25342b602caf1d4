#pragma once

// Internal. What the user has said in PETSc's options database, and defaults to put there.

#include <string>
#include <utility>
#include <vector>

namespace minty {

/// The options with one prefix that take the place of a choice of Minty's.
struct GivenOptions {
  explicit GivenOptions(const std::string& prefix);

  /// Whether there is any at all.
  bool any = false;
  /// The value of `pc_type`, or empty.
  std::string preconditioner;
  /// Whether `ksp_type` is given.
  bool names_method = false;
  /// Whether that method multiplies by the transpose.
  bool needs_transpose = false;
  /// A package that is named, or that has options of its own. Empty if there is none.
  std::string package;
  /// Whether any option is meant for a factorization of PETSc's, or for a copy on each rank.
  bool tunes_factors = false;
  bool tunes_copies = false;
  /// Whether MUMPS is told to use disks, a cap of its own or compression.
  bool saves_memory = false;

  bool names_factorization() const;
  bool splits_fields() const;
  /// Whether the preconditioner named is definite where the matrix is, as CG needs. CG with GAMG
  /// breaks down as θ changes.
  bool keeps_definite() const;
  /// Whether the preconditioner named needs more of a matrix than its products and its diagonal.
  bool needs_entries() const;
};

/// Sets options that the user has not, while it lives. Some packages have no other interface.
class DefaultOptions {
 public:
  using Settings = std::vector<std::pair<std::string, std::string>>;

  DefaultOptions(const std::string& prefix, const Settings& settings);
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;
  ~DefaultOptions();

 private:
  std::vector<std::string> names_;
};

/// Throws if the options under `prefix` ask for geometric multigrid, at any depth. There are no
/// grids to give it, and PETSc would crash.
void require_grids(const std::string& prefix);

}  // namespace minty
