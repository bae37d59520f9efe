// fuzz_replay TARGET FILE...: gives each file to a fuzz target once. It needs no libFuzzer, so any build can
// run it.
#include <fstream>
#include <iostream>
#include <iterator>

#include "readers.hpp"

int main(int count, char** words) {
  for (int k = 2; k < count; ++k) {
    std::cerr << words[k] << '\n';
    std::ifstream file(words[k], std::ios::binary);
    if (!file) return 2;
    run_fuzz_target(words[1], {std::istreambuf_iterator<char>(file), {}});
  }
  return count > 2 ? 0 : 2;
}
