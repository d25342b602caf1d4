#pragma once

// Numbers to and from Python. They pass as plain buffers, so one build suits every NumPy. All calls
// need the GIL.

#include <pybind11/pybind11.h>

#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty::python {

namespace py = pybind11;

/// From a buffer of one dimension and any stride: of doubles for a double, and otherwise of 32-bit
/// or 64-bit integers, which must fit.
template <class T>
void copy_into(std::span<T> values, const py::handle& array) {
  const py::buffer_info info = py::reinterpret_borrow<py::buffer>(array).request();
  const std::string kinds = std::is_same_v<T, double> ? "d" : "ilq";
  if (info.ndim != 1 || info.size != std::ssize(values) ||
      kinds.find(info.format.back()) == std::string::npos) {
    throw py::type_error("an array has the wrong shape or type for Minty's core");
  }
  const auto read = [&](auto value) {
    const char* from = static_cast<const char*>(info.ptr);
    for (T& entry : values) {
      std::memcpy(&value, from, sizeof value);
      entry = static_cast<T>(value);
      from += info.strides[0];
    }
  };
  if constexpr (std::is_same_v<T, double>) {
    read(double{});
  } else if (info.itemsize == sizeof(std::int32_t)) {
    read(std::int32_t{});
  } else {
    read(std::int64_t{});
  }
}

template <class T>
std::vector<T> copy_of(const py::handle& array) {
  std::vector<T> values(py::len(array));
  copy_into<T>(values, array);
  return values;
}

template <class T>
std::optional<std::vector<T>> optional_copy_of(const py::handle& array) {
  if (array.is_none()) return std::nullopt;
  return copy_of<T>(array);
}

/// A copy that Python owns, and that NumPy can view.
template <class Range>
py::bytearray bytes_of(const Range& values) {
  const std::span<const std::byte> bytes = std::as_bytes(std::span(values));
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// This rank's part of a matrix, out of Python's hands.
class GivenMatrix {
 public:
  /// From the address of a Mat, which the caller keeps alive, or from the three arrays of a CSR
  /// matrix. Without values, every entry is 1.
  explicit GivenMatrix(const py::handle& given);

  /// Null if it came as arrays.
  _p_Mat* petsc() const { return mat_; }
  /// These are collective, and need no GIL.
  Matrix assemble(const Layout& rows, const Layout& columns) &&;
  SparseRows local_rows(const Layout& rows, const Layout& columns) &&;

 private:
  _p_Mat* mat_ = nullptr;
  SparseRows rows_;
};

}  // namespace minty::python
