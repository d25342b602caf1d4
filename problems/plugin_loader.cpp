#include "problems/plugin_loader.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string_view>

namespace minty::catalog {
namespace {

constexpr std::string_view kOwnAbi = MINTY_DETAIL_ABI;
constexpr const char* kNoPlugin = "the file is not a Minty plug-in: it has no MINTY_PLUGIN";

std::string read_library(const std::string& path) {
  std::error_code ignored;
  const auto status = std::filesystem::status(path, ignored);
  if (std::filesystem::is_directory(status)) {
    throw Error::input("this is a folder, not a plug-in; `minty solve` reads problem folders");
  }
  if (std::filesystem::exists(status) && !std::filesystem::is_regular_file(status)) {
    throw Error::input("this is not a regular file, so it is not a plug-in");
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) throw Error::input(fmt::format("cannot open the plug-in: {}", std::strerror(errno)));

  ElfW(Ehdr) header{};
  file.read(reinterpret_cast<char*>(&header), sizeof header);
  if (!file || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_type != ET_DYN) {
    throw Error::input("the file is not a shared library, so it is not a plug-in");
  }
  if (header.e_ehsize != sizeof header) {
    throw Error::input("the library was built for another kind of processor");
  }
  std::string bytes(std::filesystem::file_size(path), '\0');
  file.seekg(0).read(bytes.data(), std::ssize(bytes));
  // The table of sections comes last. Loading a file that is cut short ends in a bus error.
  if (!file || header.e_shoff + std::size_t{header.e_shnum} * header.e_shentsize > bytes.size()) {
    throw Error::input("the library is cut short; build or copy it again");
  }
  return bytes;
}

// The text that minty_plugin_abi returns, from the library's bytes.
std::string stored_abi(const std::string& bytes) {
  const std::size_t at = bytes.find(kOwnAbi.substr(0, kOwnAbi.find(';') + 1));
  if (at == std::string::npos) throw Error::input(kNoPlugin);
  return bytes.substr(at, bytes.find('\0', at) - at);
}

void require_own_abi(const std::string& abi) {
  if (abi == kOwnAbi) return;
  std::istringstream theirs(abi);
  std::istringstream ours{std::string(kOwnAbi)};
  std::string their_part;
  std::string our_part;
  while (their_part == our_part && (theirs || ours)) {
    if (!std::getline(theirs, their_part, ';')) their_part = "nothing more";
    if (!std::getline(ours, our_part, ';')) our_part = "nothing more";
  }
  throw Error::input(fmt::format(
      "the plug-in was built with {}, but this minty with {}; build it again against this Minty",
      their_part, our_part));
}

// The dynamic linker's complaint, with a missing function's name as the source spells it.
std::string linker_complaint(const std::string& library) {
  std::string text = dlerror();
  if (text.starts_with(library + ": ")) text.erase(0, library.size() + 2);
  const std::size_t at = text.find(" _Z");
  if (at == std::string::npos) return text;
  const std::unique_ptr<char, void (*)(void*)> name(
      abi::__cxa_demangle(text.c_str() + at + 1, nullptr, nullptr, nullptr), std::free);
  return name ? text.substr(0, at + 1) + name.get() : text;
}

template <class Function>
Function* entry_point(void* library, const char* name) {
  void* address = dlsym(library, name);
  if (address == nullptr) throw Error::input(fmt::format("the library does not export {}", name));
  return reinterpret_cast<Function*>(address);
}

plugin::Entry open_plugin(const std::string& path) {
  // Loading runs the library's constructors and brings in its own PETSc and MPI, or fails for want
  // of them with no word of the cause. So the file is checked before it is loaded, and again after.
  require_own_abi(stored_abi(read_library(path)));
  // A bare name would be sought in the system's folders.
  const std::string absolute = std::filesystem::absolute(path);
  void* library = dlopen(absolute.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    throw Error::input("cannot load the plug-in: " + linker_complaint(absolute));
  }
  require_own_abi(entry_point<const char*()>(library, "minty_plugin_abi")());

  plugin::Entry entry;
  entry_point<void(plugin::Entry*)>(library, "minty_plugin_describe")(&entry);
  if (entry.name.empty() || !entry.make) {
    throw Error::input("the plug-in's Entry needs a `name` and a `make`");
  }
  if (entry.dimension < 1) throw Error::input("the plug-in's `dimension` must be at least 1");
  return entry;
}

}  // namespace

bool names_library(const std::string& word) {
  if (word.ends_with(".so")) return true;
  std::error_code ignored;
  // Reading from a pipe would take its bytes away.
  if (!std::filesystem::is_regular_file(word, ignored)) return false;
  std::string start(SELFMAG, '\0');
  std::ifstream(word, std::ios::binary).read(start.data(), SELFMAG);
  return start == ELFMAG;
}

plugin::Entry load_plugin(const std::string& path) {
  try {
    return open_plugin(path);
  } catch (const std::exception& error) {
    throw Error::input(fmt::format("{}: {}", path, error.what()));
  } catch (...) {
    throw Error::input(path + ": an exception of unknown type was thrown");
  }
}

}  // namespace minty::catalog
