#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace yand::app {

/// Where the name of an output leads.
struct Destination {
  explicit Destination(const std::string& path);

  [[nodiscard]] bool is_standard_output() const;

  /// Set for a stream that the caller opened: `-`, /dev/stderr, /dev/fd/3, or the file that standard output
  /// or error is redirected to. It is written where the caller left it, and never truncated or replaced.
  std::optional<int> descriptor;
  std::filesystem::path target;  ///< with links followed, even to a file that does not exist yet
  bool is_file = false;          ///< a regular file or a new one, and not a stream, a pipe or a device
};

/// Throws InputError if an output is also an input or another output. Empty paths are ignored.
void require_distinct(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);
bool any_is_standard_output(const std::vector<std::string>& outputs);

/// In lower case, with its dot.
std::string extension_of(const std::string& path);
/// Throws InputError if the extension promises a format other than those that the flag writes.
void require_format(std::string_view flag, const std::string& path,
                    std::initializer_list<std::string_view> extensions);

/// If standard input, output or error is closed, the next file opened would take its number and receive what
/// is meant for it. This fills the gaps with descriptors that fail as closed ones do.
void hold_standard_descriptors();

}  // namespace yand::app
