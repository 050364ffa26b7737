#pragma once

#include <string>
#include <string_view>

namespace saracast {

// A fresh folder of the real file system, removed with all that is in it.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] std::string path(std::string_view name = "") const { return path_ + "/" + std::string(name); }
  // Makes or replaces a file, and returns its path.
  std::string write(std::string_view name, std::string_view content) const;

 private:
  std::string path_;
};

}  // namespace saracast
