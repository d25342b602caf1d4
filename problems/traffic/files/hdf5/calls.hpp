#pragma once

// Internal. HDF5's C interface, with owners for its objects and an Error for each failure.

#include <hdf5.h>

#include <string>
#include <utility>

#include "minty/core/error.hpp"

namespace minty::traffic::hdf5 {

/// Owns a file, group, dataset, attribute, type, space or list of properties.
class Handle {
 public:
  explicit Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

/// Checks the calls on one file. HDF5 prints nothing while this lives, so it must outlive the
/// handles.
class Calls {
 public:
  /// `failure` opens the message about a failed call.
  explicit Calls(std::string failure) : failure_(std::move(failure)) {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Calls(const Calls&) = delete;
  Calls& operator=(const Calls&) = delete;
  // After a damaged file HDF5 may have lost track of some memory, and would say so at exit.
  ~Calls() {
    if (!failed_) H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
  }

  template <class Result>
  Result check(Result result) const {
    if (result >= 0) return result;
    failed_ = true;
    throw error(cause());
  }
  Handle own(hid_t id) const { return Handle(check(id)); }

  Error error(const std::string& cause) const { return Error::input(failure_ + ": " + cause); }

 private:
  // The innermost of HDF5's messages, up to its list of internal values.
  static std::string cause() {
    const H5E_walk2_t keep_first = [](unsigned depth, const H5E_error2_t* entry, void* text) {
      if (depth == 0 && entry->desc != nullptr) *static_cast<std::string*>(text) = entry->desc;
      return herr_t{0};
    };
    std::string text = "no cause";
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &text);
    // A failed system call is quoted among those values.
    const std::string mark = "error message = '";
    const std::size_t quoted = text.find(mark);
    if (quoted != std::string::npos) text.erase(0, quoted + mark.size());
    text = text.substr(0, text.find_first_of(quoted == std::string::npos ? ":,\n" : "'"));
    return "HDF5 says \"" + text + '"';
  }

  std::string failure_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
  mutable bool failed_ = false;
};

}  // namespace minty::traffic::hdf5
