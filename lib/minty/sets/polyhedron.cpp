#include "minty/sets/polyhedron.hpp"

#include "minty/sets/bounds.hpp"

namespace minty {

Polyhedron::Polyhedron(Vector lower, Vector upper, Matrix rows, Vector row_lower, Vector row_upper)
    : constraints_{std::move(lower), std::move(upper), std::move(rows), std::move(row_lower),
                   std::move(row_upper)} {
  const Constraints& c = constraints_;
  check_bounds(c.rows->column_layout(), c.lower, c.upper, "variable");
  check_bounds(c.rows->row_layout(), c.row_lower, c.row_upper, "row");
}

}  // namespace minty
