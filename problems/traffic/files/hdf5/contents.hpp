#pragma once

// Internal.

#include <string>
#include <vector>

#include "problems/traffic/files/hdf5/calls.hpp"

namespace minty::traffic::hdf5 {

struct Array {
  /// How messages name it.
  std::string label;
  Handle data;
  Handle type;
  std::vector<hsize_t> shape;
  /// The shape of the parts in which it is stored. An array in one piece has chunks of one row.
  std::vector<hsize_t> chunk;

  bool is_numeric() const;
};

/// An HDF5 file open for reading, whose claims are not trusted.
class Contents {
 public:
  explicit Contents(const std::string& path);

  const Calls& calls() const { return h5_; }
  hid_t root() const { return file_; }
  /// An Error that reads "FILE: cause".
  Error error(const std::string& cause) const { return Error::input(path_ + ": " + cause); }

  /// The names in a group below the root, in order. None if there is no such group.
  std::vector<std::string> members(const std::string& group) const;
  /// Throws if its values are in another file, are packed in an unknown way, or are far more than
  /// this file could hold. `noun` is what it is to the user.
  Array open(const std::string& group, const std::string& name, const char* noun) const;
  /// The numbers of an attribute. None if it is absent or holds something else.
  std::vector<double> numbers(hid_t object, const char* attribute) const;
  /// The entries of a list of numbers or strings, as text.
  std::vector<std::string> texts(const Array& list) const;

 private:
  void require_inside(const std::string& link, const std::string& label) const;
  std::vector<H5Z_filter_t> filters_of(const Array& array, hid_t layout) const;
  void require_plausible(const Array& array, bool chunked) const;
  void require_whole_chunks(const Array& array, const std::vector<H5Z_filter_t>& filters) const;
  std::vector<std::string> strings(const Array& list) const;

  std::string path_;
  Calls h5_;
  Handle file_;
  hsize_t bytes_ = 0;
};

}  // namespace minty::traffic::hdf5
