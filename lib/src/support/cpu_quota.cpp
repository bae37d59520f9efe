#include "support/cpu_quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

#include "support/text.hpp"

namespace yand {
namespace {

/// Version 2 has "QUOTA PERIOD" in one file, with "max" for no limit. Version 1 has two files, and −1.
std::optional<double> quota_of_group(const std::filesystem::path& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

bool lists_cpu(const std::string& controllers) {
  return std::ranges::count(split(controllers, ','), "cpu") > 0;
}

/// Version 1 has a folder for each set of controllers, whose name may list them in any order.
std::filesystem::path cpu_hierarchy(const std::filesystem::path& mounts) {
  std::error_code failed;
  for (std::filesystem::directory_iterator entry(mounts, failed), end; !failed && entry != end;
       entry.increment(failed)) {
    if (lists_cpu(entry->path().filename().string())) return entry->path();
  }
  return mounts;
}

}  // namespace

std::optional<int> cpu_quota(const std::filesystem::path& root) {
  constexpr double unlimited = 1e6;
  double least = unlimited;
  std::ifstream memberships(root / "proc/self/cgroup");
  // Each line is ID:CONTROLLERS:PATH, with no controllers for version 2.
  for (std::string line; std::getline(memberships, line);) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() < 3) continue;
    if (!fields[1].empty() && !lists_cpu(fields[1])) continue;
    // Every group on the way down from the top may set a limit.
    std::filesystem::path group = root / "sys/fs/cgroup";
    if (!fields[1].empty()) group = cpu_hierarchy(group);
    for (const std::string& part : split(line.substr(fields[0].size() + fields[1].size() + 2), '/')) {
      group /= part;
      least = std::min(least, quota_of_group(group).value_or(unlimited));
    }
  }
  return least < unlimited ? std::optional(static_cast<int>(std::ceil(least))) : std::nullopt;
}

}  // namespace yand
