#pragma once

// Everything that needs neither Eigen nor PETSc's own calls. The ways to state a model are in
// minty/model/, and plug-ins in minty/plugin.hpp.

#include "minty/check/check.hpp"
#include "minty/core/runtime.hpp"
#include "minty/io/matrix_market.hpp"
#include "minty/merit/gap_functions.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/sensitivity.hpp"
#include "minty/methods/solve.hpp"
#include "minty/problem/aggregate_problem.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/cartesian_product.hpp"
#include "minty/sets/polyhedron.hpp"
#include "minty/sets/projected_set.hpp"
#include "minty/sets/simplices.hpp"
