#pragma once

// Internal. What the planted set and the planted map share.

#include "problems/draws.hpp"
#include "problems/planted/planted.hpp"

namespace minty::planted {

enum Stream {
  kStiffness,
  kAngle,
  kSkew,
  kPoint,
  kState,
  kRoomBelow,
  kRoomAbove,
  kBoundForce,
  kIdleBound,
  kRowEntry,
  kRowForce,
  kIdleRow,
  kNormal,
};

inline double unit(const PlantedOptions& options) {
  return options.modulus > 0 ? options.modulus : 1;
}

}  // namespace minty::planted
