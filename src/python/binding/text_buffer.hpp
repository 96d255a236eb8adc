#pragma once

#include <streambuf>
#include <string>

#include "python/binding/bridge.hpp"

namespace localmdp::python {

/// Writes into a Python string, which grows in place, so that a long text is held only once.
/// It takes the GIL itself.
class TextBuffer final : public std::streambuf {
 public:
  /// After a flush.
  const py::object& text() const { return text_; }

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    constexpr std::size_t kBytesAtOnce = std::size_t{1} << 18;
    if (pending_.size() >= kBytesAtOnce) sync();  // Each piece holds whole characters.
    pending_.append(bytes, static_cast<std::size_t>(count));
    return count;
  }

  int_type overflow(int_type character) override {
    if (character != traits_type::eof()) pending_ += traits_type::to_char_type(character);
    return 0;
  }

  int sync() override {
    const py::gil_scoped_acquire gil;
    PyObject* text = text_.release().ptr();
    PyUnicode_AppendAndDel(&text,
                           PyUnicode_DecodeUTF8(pending_.data(), std::ssize(pending_), "replace"));
    text_ = py::reinterpret_steal<py::object>(text);
    pending_.clear();
    if (text != nullptr) return 0;
    PyErr_Clear();
    throw std::bad_alloc();  // The stream catches it, and fails.
  }

  py::object text_ = py::str();
  std::string pending_;
};

}  // namespace localmdp::python
