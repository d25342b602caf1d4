#include "bindings/python/core/caller.hpp"

#include <string>
#include <utility>

namespace minty::python {

Shared share(py::object object) {
  return {new py::object(std::move(object)), [](const py::object* held) {
            const py::gil_scoped_acquire locked;
            delete held;
          }};
}

void Caller::enter(const std::function<void()>& work) {
  given_up_ = false;
  try {
    ranks_->enter(work);
  } catch (const Error&) {
    if (!exception_) throw;
  }
  if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
}

void Caller::keep_exception() {
  if (!exception_) exception_ = std::current_exception();
}

void Caller::alone(const std::function<void()>& python) {
  if (given_up_) throw Error(Error::Kind::evaluation, "a Python function raised an exception");
  const py::gil_scoped_acquire locked;
  try {
    python();
  } catch (const py::error_already_set& error) {
    keep_exception();
    given_up_ = true;
    // Shown only if the job must be aborted. A traceback follows the first line.
    const std::string text = error.what();
    throw Error(Error::Kind::evaluation, text.substr(0, text.find('\n')));
  }
}

void Caller::together(const std::function<void()>& python) {
  try {
    comm().together([&] { alone(python); }, Error::Kind::evaluation);
  } catch (const Error&) {
    given_up_ = true;
    throw;
  }
}

bool Caller::should_stop(const py::handle& asks_to_stop) {
  if (given_up_ || exception_) return true;
  // Where other threads are busy, it takes milliseconds to get the GIL.
  const auto now = std::chrono::steady_clock::now();
  if (now < next_question_) return false;
  next_question_ = now + std::chrono::milliseconds(100);
  const py::gil_scoped_acquire locked;
  try {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return asks_to_stop().cast<bool>();
  } catch (const py::error_already_set&) {
    // The other ranks have yet to hear of it, so this one goes on calling Python with them.
    keep_exception();
    return true;
  }
}

}  // namespace minty::python
