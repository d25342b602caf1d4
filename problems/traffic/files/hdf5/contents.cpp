#include "problems/traffic/files/hdf5/contents.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "minty/io/line.hpp"

namespace minty::traffic::hdf5 {
namespace {

// HDF5 converts by the bit positions that a file states, without a look at whether they fit.
bool is_number(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  const std::size_t bits = 8 * H5Tget_size(type);
  if ((kind != H5T_INTEGER && kind != H5T_FLOAT) || bits == 0 || bits > 128) return false;
  const std::size_t precision = H5Tget_precision(type);
  if (precision == 0 || H5Tget_offset(type) + precision > bits) return false;
  if (kind == H5T_INTEGER) return true;
  std::size_t sign = 0, exponent = 0, exponent_bits = 0, mantissa = 0, mantissa_bits = 0;
  H5Tget_fields(type, &sign, &exponent, &exponent_bits, &mantissa, &mantissa_bits);
  return exponent_bits > 1 && exponent_bits < 16 && mantissa_bits > 0 && sign < bits &&
         mantissa + mantissa_bits <= exponent && exponent + exponent_bits <= sign;
}

// Knows the filters that OMX recommends, and passes a chunk that has others. `skipped` has a bit
// for each filter that was not applied.
bool has_wrong_length(const std::vector<Bytef>& chunk, const std::vector<H5Z_filter_t>& filters,
                      std::uint32_t skipped, hsize_t expected) {
  bool packed = false;
  for (const H5Z_filter_t filter : filters) {
    if (std::exchange(skipped, skipped >> 1U) & 1U) continue;
    if (filter == H5Z_FILTER_FLETCHER32) {
      expected += packed ? 0 : 4;
    } else if (packed || (filter != H5Z_FILTER_DEFLATE && filter != H5Z_FILTER_SHUFFLE)) {
      return false;
    }
    packed = packed || filter == H5Z_FILTER_DEFLATE;
  }
  if (!packed) return chunk.size() != expected;
  uLongf length = expected + 1;
  std::vector<Bytef> unpacked(length);
  const int outcome = uncompress(unpacked.data(), &length, chunk.data(), chunk.size());
  return outcome == Z_BUF_ERROR || (outcome == Z_OK && length != expected);
}

template <class Number>
std::vector<std::string> numerals(const Calls& h5, const Array& list, hid_t type) {
  std::vector<Number> numbers(list.shape[0]);
  h5.check(H5Dread(list.data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()));
  std::vector<std::string> texts(numbers.size());
  std::transform(numbers.begin(), numbers.end(), texts.begin(),
                 [](Number number) { return fmt::format("{}", number); });
  return texts;
}

}  // namespace

bool Array::is_numeric() const { return is_number(type); }

Contents::Contents(const std::string& path)
    : path_(path), h5_(path + ": cannot be read, and may be cut off or damaged") {
  const Handle access = h5_.own(H5Pcreate(H5P_FILE_ACCESS));
  // Some parallel file systems have no locks.
  h5_.check(H5Pset_file_locking(access, true, true));
  file_ = h5_.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
  h5_.check(H5Fget_filesize(file_, &bytes_));
}

std::vector<std::string> Contents::members(const std::string& group) const {
  std::vector<std::string> names;
  if (h5_.check(H5Lexists(file_, group.c_str(), H5P_DEFAULT)) == 0) return names;
  require_inside(group, "/" + group);
  const H5L_iterate_t add = [](hid_t, const char* name, const H5L_info_t*, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  const Handle folder = h5_.own(H5Gopen2(file_, group.c_str(), H5P_DEFAULT));
  h5_.check(H5Literate(folder, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

Array Contents::open(const std::string& group, const std::string& name, const char* noun) const {
  Array array;
  array.label = fmt::format("{} {}", noun, quote(name));
  const std::string link = group + "/" + name;
  require_inside(link, array.label);
  array.data = h5_.own(H5Oopen(file_, link.c_str(), H5P_DEFAULT));
  if (H5Iget_type(array.data) != H5I_DATASET) throw error(array.label + " is not an array");
  array.type = h5_.own(H5Dget_type(array.data));
  const Handle space = h5_.own(H5Dget_space(array.data));
  const int rank = h5_.check(H5Sget_simple_extent_ndims(space));
  array.shape.resize(rank);
  h5_.check(H5Sget_simple_extent_dims(space, array.shape.data(), nullptr));

  const Handle layout = h5_.own(H5Dget_create_plist(array.data));
  const H5D_layout_t kind = h5_.check(H5Pget_layout(layout));
  if (kind == H5D_VIRTUAL || h5_.check(H5Pget_external_count(layout)) > 0) {
    throw error(array.label + " keeps its values in other files: store them in this one");
  }
  array.chunk = array.shape;
  if (rank > 0) array.chunk[0] = 1;
  if (kind == H5D_CHUNKED && h5_.check(H5Pget_chunk(layout, rank, array.chunk.data())) != rank) {
    throw h5_.error("the chunks of " + array.label + " do not fit its shape");
  }
  const std::vector<H5Z_filter_t> filters = filters_of(array, layout);
  require_plausible(array, kind == H5D_CHUNKED);
  // Strings of varying length have another size in the file than their type says.
  if (kind == H5D_CHUNKED && H5Tis_variable_str(array.type) == 0) {
    require_whole_chunks(array, filters);
  }
  return array;
}

void Contents::require_inside(const std::string& link, const std::string& label) const {
  H5L_info_t info = {};
  h5_.check(H5Lget_info(file_, link.c_str(), &info, H5P_DEFAULT));
  if (info.type != H5L_TYPE_HARD) throw error(label + " is only a link: store its values there");
}

std::vector<H5Z_filter_t> Contents::filters_of(const Array& array, hid_t layout) const {
  std::vector<H5Z_filter_t> filters;
  const int count = h5_.check(H5Pget_nfilters(layout));
  for (int k = 0; k < count; ++k) {
    std::array<char, 32> name = {};
    const H5Z_filter_t filter = h5_.check(H5Pget_filter2(layout, k, nullptr, nullptr, nullptr,
                                                         name.size() - 1, name.data(), nullptr));
    filters.push_back(filter);
    if (H5Zfilter_avail(filter) > 0) continue;
    throw error(
        fmt::format("{} is packed by the filter {}, which this HDF5 lacks: save it with zlib",
                    array.label, quote(name.data())));
  }
  return filters;
}

// Chunks that were never written take no room and read as zeros, so a small file may state any
// shape. One that is quick to read passes. Otherwise zlib must be able to pack it into this file.
void Contents::require_plausible(const Array& array, bool chunked) const {
  constexpr double kBestPacking = 1100;
  const auto held = static_cast<double>(bytes_);
  double bytes = static_cast<double>(H5Tget_size(array.type));
  double chunk_bytes = bytes;
  double chunks = 1;
  for (std::size_t d = 0; d < array.shape.size(); ++d) {
    const auto length = static_cast<double>(array.shape[d]);
    const auto step = static_cast<double>(array.chunk[d]);
    bytes *= length;
    chunk_bytes *= step;
    if (chunked) chunks *= std::ceil(length / step);
  }
  const double most = kBestPacking * held;
  const double quick = array.shape.size() == 2 ? 0x1p30 : 0x1p20;
  if (bytes <= std::max(most, quick) && chunk_bytes <= std::max(most, 0x1p26) &&
      chunks <= std::max(held, 0x1p16)) {
    return;
  }
  throw error(fmt::format("{} claims {} values in chunks of {}, which {} bytes cannot hold",
                          array.label, fmt::join(array.shape, " by "),
                          fmt::join(array.chunk, " by "), bytes_));
}

// HDF5 reads as many bytes from a chunk as its shape says, however many there are.
void Contents::require_whole_chunks(const Array& array,
                                    const std::vector<H5Z_filter_t>& filters) const {
  hsize_t expected = H5Tget_size(array.type);
  for (const hsize_t length : array.chunk) expected *= length;
  const std::string flaw = "the size of a chunk of " + array.label + " does not fit its shape";
  // Without filters, HDF5 does not tell a chunk's stated size, but only their sum.
  if (filters.empty()) {
    hsize_t count = 0;
    h5_.check(H5Dget_num_chunks(array.data, h5_.own(H5Dget_space(array.data)), &count));
    if (H5Dget_storage_size(array.data) != count * expected) throw h5_.error(flaw);
    return;
  }
  std::vector<hsize_t> corner(array.shape.size());
  std::vector<Bytef> stored;
  for (bool more = std::count(array.shape.begin(), array.shape.end(), 0) == 0; more;) {
    hsize_t size = 0;
    // This may fail for a chunk that was never written.
    if (H5Dget_chunk_storage_size(array.data, corner.data(), &size) >= 0 && size > 0) {
      if (size > bytes_) throw h5_.error(flaw);
      stored.resize(size);
      std::uint32_t skipped = 0;
      h5_.check(H5Dread_chunk(array.data, H5P_DEFAULT, corner.data(), &skipped, stored.data()));
      if (has_wrong_length(stored, filters, skipped, expected)) throw h5_.error(flaw);
    }
    more = false;
    for (std::size_t d = corner.size(); d-- > 0 && !more;) {
      corner[d] += array.chunk[d];
      more = corner[d] < array.shape[d];
      if (!more) corner[d] = 0;
    }
  }
}

std::vector<double> Contents::numbers(hid_t object, const char* attribute) const {
  if (h5_.check(H5Aexists(object, attribute)) == 0) return {};
  const Handle found = h5_.own(H5Aopen(object, attribute, H5P_DEFAULT));
  const hssize_t count = h5_.check(H5Sget_simple_extent_npoints(h5_.own(H5Aget_space(found))));
  if (count == 0 || count > H5S_MAX_RANK || !is_number(h5_.own(H5Aget_type(found)))) return {};
  std::vector<double> values(count);
  h5_.check(H5Aread(found, H5T_NATIVE_DOUBLE, values.data()));
  return values;
}

std::vector<std::string> Contents::texts(const Array& list) const {
  const H5T_class_t kind = H5Tget_class(list.type);
  if (kind == H5T_STRING) return strings(list);
  if (!list.is_numeric()) throw error(list.label + " holds neither numbers nor text");
  if (kind == H5T_FLOAT) return numerals<double>(h5_, list, H5T_NATIVE_DOUBLE);
  return H5Tget_sign(list.type) == H5T_SGN_NONE
             ? numerals<std::uint64_t>(h5_, list, H5T_NATIVE_UINT64)
             : numerals<std::int64_t>(h5_, list, H5T_NATIVE_INT64);
}

std::vector<std::string> Contents::strings(const Array& list) const {
  std::vector<std::string> texts;
  if (h5_.check(H5Tis_variable_str(list.type)) > 0) {
    std::vector<char*> entries(list.shape[0]);
    h5_.check(H5Dread(list.data, list.type, H5S_ALL, H5S_ALL, H5P_DEFAULT, entries.data()));
    for (char* entry : entries) {
      texts.emplace_back(entry == nullptr ? "" : entry);
      H5free_memory(entry);
    }
  } else {
    const std::size_t width = H5Tget_size(list.type);
    std::string all(list.shape[0] * width, '\0');
    h5_.check(H5Dread(list.data, list.type, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()));
    for (std::size_t k = 0; k < list.shape[0]; ++k) {
      texts.emplace_back(&all[k * width], strnlen(&all[k * width], width));
    }
  }
  // Fortran pads with spaces.
  for (std::string& text : texts) text.erase(text.find_last_not_of(' ') + 1);
  return texts;
}

}  // namespace minty::traffic::hdf5
