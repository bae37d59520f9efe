foreach(target text json nl table model)
  add_executable(fuzz_${target} readers.cpp)
  target_compile_definitions(fuzz_${target} PRIVATE YAND_FUZZ_TARGET="${target}")
  target_link_libraries(fuzz_${target} PRIVATE yand::yand yand_internals)
  target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
endforeach()
# Small limits, so that an input cannot ask for minutes of honest work.
target_compile_definitions(yand PRIVATE YAND_FUZZING)
