#pragma once

#include <string>
#include <string_view>

/// Gives the bytes to one of the readers: text, json, nl, table or model. Aborts on a wrong answer.
void run_fuzz_target(std::string_view target, const std::string& bytes);
