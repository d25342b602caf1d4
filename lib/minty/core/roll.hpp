#pragma once

// Internal.

#include <mpi.h>

#include <array>
#include <cstdint>
#include <limits>

namespace minty {

/// Why a rank takes part in a roll call.
enum class Purpose : std::int16_t {
  sum,
  max,
  total,     ///< The first value holds the bits of an integer.
  transfer,  ///< Other messages follow.
  entering,  ///< A solve or a check begins.
  closing,   ///< `Comm::together` ends.
  catching,  ///< An Error was caught, and the work is to go on.
  verdict,   ///< Work ends that may have broken down.
  leaving,   ///< PETSc ends.
  mixed,     ///< In a result: the ranks are at different places.
};

/// One rank's part in a roll call, or the result over several ranks.
///
/// Short reductions and reports of failure all have this one form. So a failed rank can join
/// whichever the others come to next, and news of a failure needs no message of its own.
struct Roll {
  static constexpr std::int32_t kNobody = std::numeric_limits<std::int32_t>::max();

  Purpose purpose = Purpose::mixed;
  /// How many calls of `Comm::together` the rank is inside.
  std::int8_t depth = 0;
  /// Whether some rank keeps watch while it waits.
  bool watched = false;
  std::int32_t first_failed = kNobody;
  /// Counts of ranks.
  std::int32_t failed = 0;
  std::int32_t sudden = 0;
  std::array<double, 6> values = {};
};

/// MPI's datatype and operation for rolls.
class RollReduction {
 public:
  RollReduction();
  RollReduction(const RollReduction&) = delete;
  RollReduction& operator=(const RollReduction&) = delete;
  ~RollReduction();

  /// Collective. It does not block, so that a failed rank can keep watch.
  MPI_Request start(const Roll& own, Roll& all, MPI_Comm comm) const;

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
  MPI_Op operation_ = MPI_OP_NULL;
};

}  // namespace minty
