#pragma once

#include <filesystem>
#include <optional>

namespace yand {

/// The cores' worth of time that Linux control groups allow this process, rounded up; nothing if they set no
/// limit. A container with such a quota still sees all the machine's cores. `root` holds proc/ and sys/.
std::optional<int> cpu_quota(const std::filesystem::path& root = "/");

}  // namespace yand
