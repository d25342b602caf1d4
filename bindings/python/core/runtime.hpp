#pragma once

// MPI and PETSc within an interpreter, and the way into the library.

#include <pybind11/pybind11.h>

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "minty/core/comm.hpp"

namespace minty::python {

/// Whether MPI or PETSc has been finalized.
bool has_ended() noexcept;

/// Starts MPI and PETSc unless they run, and ends them after the interpreter. Collective on all
/// ranks the first time. Throws if either has ended.
void start();

/// Says that an exception is ending the program, so that other ranks will not wait for this one.
void note_uncaught(const std::string& cause);

/// Whether the loaded extension at `path` gets `symbol` from the same library as Minty does.
bool shares_library(const std::string& path, const std::string& symbol);

/// A communicator that stays valid, whatever the user does with the one it came from.
class Ranks {
 public:
  /// This process alone.
  Ranks() = default;
  /// Collective, and to be called without the GIL. With `petsc`, the given one is that of a PETSc
  /// object.
  Ranks(MPI_Comm given, bool petsc);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  const Comm& comm() const { return comm_; }

  /// Collective. Runs `work` without the GIL, as one call of the library. A thread always takes its
  /// turn there before it takes the GIL, so none can wait for the other.
  void enter(const std::function<void()>& work) const;

 private:
  MPI_Comm duplicate_ = MPI_COMM_NULL;
  Comm comm_ = Comm::self();
};

/// Holds a part of the library for Python. Only `close` destroys it, since that is collective and
/// must not happen whenever the garbage collector or the end of the interpreter would have it.
template <class T>
class Handle {
 public:
  explicit Handle(std::shared_ptr<T> held) : held_(new std::shared_ptr<T>(std::move(held))) {}

  const std::shared_ptr<T>& share() const {
    if (held_ == nullptr) throw Error::input("the object has been closed");
    return *held_;
  }
  T* operator->() const { return share().get(); }

  void close() noexcept {
    const std::shared_ptr<T>* held = std::exchange(held_, nullptr);
    PyThreadState* thread = PyEval_SaveThread();
    if (!has_ended()) delete held;
    PyEval_RestoreThread(thread);
  }

 private:
  std::shared_ptr<T>* held_;
};

/// A Handle for one scope.
template <class T>
class Closing : public Handle<T> {
 public:
  using Handle<T>::Handle;
  Closing(const Closing&) = delete;
  Closing& operator=(const Closing&) = delete;
  ~Closing() { this->close(); }
};

}  // namespace minty::python
