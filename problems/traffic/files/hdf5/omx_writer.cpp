#include <fcntl.h>

#include <algorithm>
#include <charconv>
#include <system_error>

#include "minty/io/descriptor.hpp"
#include "problems/traffic/files/hdf5/calls.hpp"
#include "problems/traffic/files/omx.hpp"

namespace minty::traffic {
namespace {

using hdf5::Handle;

// Empty unless every name is a whole number, written in the one way that reads back as that name.
std::vector<std::int64_t> numbers_of(std::span<const Zone> zones) {
  std::vector<std::int64_t> numbers;
  for (const Zone& zone : zones) {
    std::int64_t number = 0;
    std::from_chars(zone.name.data(), zone.name.data() + zone.name.size(), number);
    if (std::to_string(number) != zone.name) return {};
    numbers.push_back(number);
  }
  return numbers;
}

// Each row is a chunk, as OMX asks for chunks. They are not compressed, since most bits of a sum of
// link costs are as good as random.
class MatrixWriter final : public OmxWriter {
 public:
  MatrixWriter(const std::string& path, const std::string& temporary, std::span<const Zone> zones,
               const std::vector<std::string>& matrices)
      : h5_(path + ": cannot be written"), size_(zones.size()) {
    if (zones.empty()) throw h5_.error("there are no zones");
    for (const Zone& zone : zones) name_width_ = std::max(name_width_, zone.name.size());
    const Handle access = h5_.own(H5Pcreate(H5P_FILE_ACCESS));
    // Nobody else knows the temporary file, and some parallel file systems refuse locks.
    h5_.check(H5Pset_file_locking(access, false, true));
    const Handle creation = timeless(H5P_FILE_CREATE);
    file_ = h5_.own(H5Fcreate(temporary.c_str(), H5F_ACC_TRUNC, creation, access));
    reserve(temporary, matrices);
    describe();
    write_lookup(zones);
    create_matrices(matrices);
  }

  void write_row(std::size_t matrix, std::size_t row, const void* doubles) override {
    const std::array<hsize_t, 2> corner = {row, 0};
    h5_.check(H5Dwrite_chunk(matrices_[matrix], H5P_DEFAULT, 0, corner.data(),
                             size_ * sizeof(double), doubles));
  }

  void finish() override {
    h5_.check(H5Fflush(file_, H5F_SCOPE_LOCAL));
    hsize_t used = 0;
    h5_.check(H5Fget_filesize(file_, &used));
    matrices_.clear();
    h5_.check(H5Fclose(file_.release()));
    require(ftruncate(room_.get(), static_cast<off_t>(used)) == 0 && room_.close() ? 0 : errno);
  }

 private:
  void require(int code) const {
    if (code != 0) throw h5_.error(std::generic_category().message(code));
  }

  // HDF5 cannot close a file on a full disk, and then crashes at exit. So the room is taken first,
  // with a generous share for the indexes.
  void reserve(const std::string& temporary, const std::vector<std::string>& matrices) {
    std::size_t bytes = 16384 + size_ * std::max(name_width_, sizeof(std::int64_t));
    for (const std::string& name : matrices) {
      bytes += 8192 + 4 * name.size() + size_ * (size_ * sizeof(double) + 128);
    }
    room_ = Descriptor(open(temporary.c_str(), O_RDWR | O_CLOEXEC));
    require(room_.is_open() ? posix_fallocate(room_.get(), 0, static_cast<off_t>(bytes)) : errno);
  }

  // Without time stamps, equal matrices give equal files.
  Handle timeless(hid_t kind) const {
    Handle properties = h5_.own(H5Pcreate(kind));
    h5_.check(H5Pset_obj_track_times(properties, false));
    return properties;
  }

  Handle group(const char* name) const {
    return h5_.own(H5Gcreate2(file_, name, H5P_DEFAULT, timeless(H5P_GROUP_CREATE), H5P_DEFAULT));
  }

  Handle list_space(hsize_t length) const { return h5_.own(H5Screate_simple(1, &length, nullptr)); }

  Handle text_type(std::size_t width) const {
    Handle type = h5_.own(H5Tcopy(H5T_C_S1));
    h5_.check(H5Tset_size(type, width));
    h5_.check(H5Tset_strpad(type, H5T_STR_NULLPAD));
    return type;
  }

  void annotate(const char* name, hid_t type, hid_t space, const void* value) const {
    const Handle attribute =
        h5_.own(H5Acreate2(file_, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    h5_.check(H5Awrite(attribute, type, value));
  }

  void describe() const {
    const Handle scalar = h5_.own(H5Screate(H5S_SCALAR));
    const auto say = [&](const char* name, std::string_view text) {
      annotate(name, text_type(text.size()), scalar, text.data());
    };
    say("OMX_VERSION", "0.2");
    say("OMX_CREATED_WITH", "Minty skims, version 1");
    const auto side = static_cast<std::int32_t>(size_);
    annotate("SHAPE", H5T_NATIVE_INT32, list_space(2), std::array{side, side}.data());
  }

  void write_lookup(std::span<const Zone> zones) const {
    const auto write = [&](hid_t stored, hid_t given, const void* values) {
      const Handle lookup =
          h5_.own(H5Dcreate2(group("lookup"), "zone", stored, list_space(size_), H5P_DEFAULT,
                             timeless(H5P_DATASET_CREATE), H5P_DEFAULT));
      h5_.check(H5Dwrite(lookup, given, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    };
    if (const std::vector<std::int64_t> numbers = numbers_of(zones); !numbers.empty()) {
      const bool small = std::all_of(numbers.begin(), numbers.end(),
                                     [](std::int64_t n) { return std::in_range<std::int32_t>(n); });
      return write(small ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64, H5T_NATIVE_INT64, numbers.data());
    }
    // PyTables, which the usual reader is built on, has no strings of varying length.
    std::string names;
    for (const Zone& zone : zones)
      names.append(zone.name).append(name_width_ - zone.name.size(), 0);
    const Handle type = text_type(name_width_);
    h5_.check(H5Tset_cset(type, H5T_CSET_UTF8));
    write(type, type, names.data());
  }

  void create_matrices(const std::vector<std::string>& names) {
    const Handle data = group("data");
    const Handle space = h5_.own(H5Screate_simple(2, std::array{size_, size_}.data(), nullptr));
    const Handle layout = timeless(H5P_DATASET_CREATE);
    h5_.check(H5Pset_chunk(layout, 2, std::array<hsize_t, 2>{1, size_}.data()));
    for (const std::string& name : names) {
      matrices_.push_back(h5_.own(H5Dcreate2(data, name.c_str(), H5T_NATIVE_DOUBLE, space,
                                             H5P_DEFAULT, layout, H5P_DEFAULT)));
    }
  }

  hdf5::Calls h5_;
  hsize_t size_;
  std::size_t name_width_ = 1;
  Descriptor room_;
  Handle file_;
  std::vector<Handle> matrices_;
};

}  // namespace

std::unique_ptr<OmxWriter> create_omx(const std::string& path, const std::string& temporary,
                                      std::span<const Zone> zones,
                                      const std::vector<std::string>& matrices) {
  return std::make_unique<MatrixWriter>(path, temporary, zones, matrices);
}

}  // namespace minty::traffic
