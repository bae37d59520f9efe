#include "support.hpp"
#include "support/cpu_quota.hpp"
#include "support/text.hpp"

namespace yand::test {

TEST_CASE("the least quota of a process's control groups limits its threads") {
  using Files = std::vector<std::pair<std::string, std::string>>;
  const auto quota_with = [](const std::string& membership, Files files) {
    const Scratch scratch;
    const std::filesystem::path root = std::filesystem::path(scratch.put("top", "")).parent_path();
    files.emplace_back("../../../proc/self/cgroup", membership);
    for (const auto& [name, content] : files) {
      const std::filesystem::path path = (root / "sys/fs/cgroup" / name).lexically_normal();
      std::filesystem::create_directories(path.parent_path());
      std::ofstream(path) << content;
    }
    return cpu_quota(root).value_or(0);
  };
  CHECK(quota_with("0::/\n", {{"cpu.max", "150000 100000\n"}}) == 2);
  CHECK(quota_with("0::/\n", {{"cpu.max", "max 100000\n"}}) == 0);
  CHECK(quota_with("0::/a/b\n", {{"a/cpu.max", "300000 100000\n"}, {"a/b/cpu.max", "800000 100000\n"}}) == 3);
  CHECK(quota_with("5:memory:/m\n4:cpu,cpuacct:/job\n",
                   {{"cpu,cpuacct/job/cpu.cfs_quota_us", "50000\n"},
                    {"cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"}}) == 1);
  CHECK(quota_with("4:cpuacct,cpu:/job\n", {{"cpuset/job/cpu.cfs_quota_us", "-1\n"},
                                            {"cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n"},
                                            {"cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"}}) == 3);
  CHECK(quota_with("4:cpu:/\n", {{"cpu/cpu.cfs_quota_us", "-1\n"}, {"cpu/cpu.cfs_period_us", "100000\n"}}) ==
        0);
}

TEST_CASE("short decimals are read with the digits that strtod gives") {
  Random random(0);
  for (int k = 0; k < 2000; ++k) {
    const std::string text =
        fmt::format("{:.{}f}", random.uniform(-1, 1) * std::pow(10, random.below(12)), random.below(14));
    CHECK(parse_number(text) == std::strtod(text.c_str(), nullptr));
  }
}

}  // namespace yand::test
